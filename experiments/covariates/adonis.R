# Usage: Rscript adonis.R FOLDER METHOD COUNT
# Prints the p-value of adonis2(X ~ covariates + y) for each numbered draw in the folder.
suppressMessages(library(vegan))
arguments <- commandArgs(trailingOnly = TRUE)
for (number in seq_len(as.integer(arguments[3])) - 1) {
  set.seed(number)
  path <- file.path(arguments[1], number)
  X <- matrix(readBin(paste0(path, ".bin"), "double", 1e7), byrow = TRUE,
              nrow = nrow(rows <- read.csv(paste0(path, ".csv"), stringsAsFactors = TRUE)))
  # Given strata enter as a term, and also restrict the permutations.
  model <- reformulate(names(rows), "vegdist(X, arguments[2])")
  table <- adonis2(model, rows, permutations = 99, by = "terms", strata = rows$stratum)
  cat(table["y", "Pr(>F)"], "\n")
}
