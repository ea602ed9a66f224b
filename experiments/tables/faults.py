"""Faults of three real tables. Each has a strength from 0, for none, to 1.

A fault gets the new sample, some spare rows of the same table, and a generator.
"""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator
from pandas import DataFrame

N_ROWS = 200  # in each sample
_N_SPARE = 2000


@cache
def read_table(folder: Path, name: str) -> DataFrame:
    """One of "adult", "nhanes" and "wine_quality", with every number as a float."""
    if name == "adult":
        table = pd.read_csv(folder / "adult.csv.gz")
        return table.astype(dict.fromkeys(table.select_dtypes("number"), float))
    with np.load(folder / f"{name}.npz") as arrays:
        if name == "wine_quality":
            names = "fixed volatile citric sugar chlorides free_so2 total_so2 density"
            table = DataFrame(
                arrays["X"], columns=f"{names} ph sulphates alcohol".split()
            )
            colour = np.where(arrays["y"], "red", "white")
            return table.assign(quality=arrays["quality"] * 1.0, colour=colour)
        parts = {"X": "feature", "covariates": "covariate"}
        parts["categorical_covariates"] = "categorical_covariate"
        frames = [
            DataFrame(arrays[part], columns=arrays[f"{noun}_names"].tolist())
            for part, noun in parts.items()
        ]
        return pd.concat(frames, axis=1).assign(Diabetes=arrays["y"])


@dataclass(frozen=True)
class Fault:
    """A table's name, and the function that spoils a sample of it."""

    table: str
    spoil: Callable[[DataFrame, DataFrame, float, Generator], DataFrame]

    def draw(
        self, folder: Path, strength: float, seed: list[int]
    ) -> tuple[DataFrame, np.ndarray]:
        """A sound sample above a spoiled one, and their labels."""
        rng, table = np.random.default_rng(seed), read_table(folder, self.table)
        rows = rng.choice(len(table), 2 * N_ROWS + _N_SPARE, replace=False)
        reference, new, spare = (
            table.iloc[part].reset_index(drop=True)
            for part in np.split(rows, [N_ROWS, 2 * N_ROWS])
        )
        # The reference comes last among the spare rows, for the faults that copy it.
        spare = pd.concat([spare, reference], ignore_index=True)
        if strength:
            new = self.spoil(new, spare, strength, rng)
        both = pd.concat([reference, new], ignore_index=True)
        return both, np.repeat(["reference", "new"], N_ROWS)


FAULTS: dict[str, Fault] = {}


def in_all_rows(table: str) -> Callable:
    """Add a fault that uses its strength as it sees fit."""

    def add(spoil: Callable) -> Callable:
        FAULTS[spoil.__name__] = Fault(table, spoil)
        return spoil

    return add


def in_some_rows(table: str) -> Callable:
    """Add a fault whose strength is the chance that it strikes a row."""

    def add(spoil: Callable) -> Callable:
        def mix(new: DataFrame, spare: DataFrame, share: float, rng: Generator):  # noqa: ANN202
            is_hit = rng.random(len(new)) < share
            spoiled = spoil(new, spare, rng).iloc[: len(new)].reset_index(drop=True)
            return pd.concat([new[~is_hit], spoiled[is_hit]])

        FAULTS[spoil.__name__] = Fault(table, mix)
        return spoil

    return add


def set_aside() -> list[str]:
    """Every third fault, in the order of the names' checksums."""
    return sorted(FAULTS, key=lambda name: zlib.crc32(name.encode()))[::3]


def _tilted(spare: DataFrame, logits: pd.Series, rng: Generator) -> DataFrame:
    weights = np.exp(logits.to_numpy(float)[:_N_SPARE])
    return spare.iloc[rng.choice(_N_SPARE, N_ROWS, False, weights / weights.sum())]


def _joined(new: DataFrame, spare: DataFrame, *columns: str) -> DataFrame:
    return new.assign(**{name: spare[name][: len(new)] for name in columns})


# Units and calibration


@in_some_rows("nhanes")
def height_in_inches(new: DataFrame, spare: DataFrame, rng: Generator) -> DataFrame:
    return new.assign(Height=(new.Height / 2.54).round(1))


@in_all_rows("nhanes")
def cuff_reads_high(
    new: DataFrame, spare: DataFrame, strength: float, rng: Generator
) -> DataFrame:
    return new.assign(
        BPSysAve=(
            new.BPSysAve + 20 * strength + rng.uniform(-0.5, 0.5, len(new))
        ).round()
    )


@in_all_rows("wine_quality")
def gain_of_an_assay(
    new: DataFrame, spare: DataFrame, strength: float, rng: Generator
) -> DataFrame:
    return new.assign(total_so2=(new.total_so2 * (1 + strength)).round())


@in_all_rows("wine_quality")
def noisy_meter(
    new: DataFrame, spare: DataFrame, strength: float, rng: Generator
) -> DataFrame:
    return new.assign(ph=(new.ph + rng.normal(0, 0.4 * strength, len(new))).round(2))


@in_all_rows("wine_quality")
def several_meters_drift(
    new: DataFrame, spare: DataFrame, strength: float, rng: Generator
) -> DataFrame:
    columns = ["volatile", "citric", "ph", "sulphates"]
    steps = strength * spare[columns].std().to_numpy() + rng.uniform(
        -0.005, 0.005, (len(new), 4)
    )
    return new.assign(**(new[columns] + steps).round(2))


# Truncation and rounding


@in_all_rows("adult")
def age_is_capped(
    new: DataFrame, spare: DataFrame, strength: float, rng: Generator
) -> DataFrame:
    return new.assign(
        age=new.age.clip(upper=spare.age.quantile(1 - strength / 2).round())
    )


@in_all_rows("nhanes")
def low_values_are_dropped(
    new: DataFrame, spare: DataFrame, strength: float, rng: Generator
) -> DataFrame:
    return spare[spare.TotChol.ge(spare.TotChol.quantile(strength / 2))].head(N_ROWS)


@in_all_rows("wine_quality")
def limit_of_detection(
    new: DataFrame, spare: DataFrame, strength: float, rng: Generator
) -> DataFrame:
    limit = spare.chlorides.quantile(strength / 2)
    return new.assign(chlorides=new.chlorides.mask(new.chlorides < limit, limit / 2))


@in_some_rows("wine_quality")
def a_digit_is_lost(new: DataFrame, spare: DataFrame, rng: Generator) -> DataFrame:
    return new.assign(sulphates=new.sulphates.round(1))


@in_some_rows("adult")
def ages_are_heaped(new: DataFrame, spare: DataFrame, rng: Generator) -> DataFrame:
    return new.assign(age=5 * (new.age / 5).round())


# Sentinels and blanks


@in_some_rows("nhanes")
def zero_for_unknown(new: DataFrame, spare: DataFrame, rng: Generator) -> DataFrame:
    return new.assign(BMI=0.0)


@in_some_rows("wine_quality")
def filled_with_the_median(
    new: DataFrame, spare: DataFrame, rng: Generator
) -> DataFrame:
    return new.assign(fixed=spare.fixed.median())


@in_some_rows("adult")
def more_blanks(new: DataFrame, spare: DataFrame, rng: Generator) -> DataFrame:
    return new.assign(occupation=new.occupation.mask(new.age > 0))


@in_some_rows("nhanes")
def high_values_go_blank(new: DataFrame, spare: DataFrame, rng: Generator) -> DataFrame:
    return new.assign(Poverty=new.Poverty.mask(new.Poverty > 3))


@in_some_rows("adult")
def a_default_category(new: DataFrame, spare: DataFrame, rng: Generator) -> DataFrame:
    return new.assign(workclass="Private")


# Categories


@in_some_rows("adult")
def typing_errors(new: DataFrame, spare: DataFrame, rng: Generator) -> DataFrame:
    letters = rng.choice(list("abcdefghij"), len(new))
    return new.assign(marital=new.marital + letters)


@in_some_rows("nhanes")
def categories_are_merged(
    new: DataFrame, spare: DataFrame, rng: Generator
) -> DataFrame:
    return new.assign(Race1=new.Race1.replace({"Mexican": "Hispanic"}))


@in_all_rows("adult")
def another_mix_of_jobs(
    new: DataFrame, spare: DataFrame, strength: float, rng: Generator
) -> DataFrame:
    codes = spare.occupation.astype("category").cat.codes
    return _tilted(spare, 2 * strength * (codes % 2), rng)


@in_some_rows("nhanes")
def yes_and_no_are_swapped(
    new: DataFrame, spare: DataFrame, rng: Generator
) -> DataFrame:
    return new.assign(Gender=new.Gender.map({"male": "female", "female": "male"}))


# Bad joins and misplaced fields


@in_some_rows("adult")
def relationship_of_another_row(
    new: DataFrame, spare: DataFrame, rng: Generator
) -> DataFrame:
    return _joined(new, spare, "relationship")


@in_some_rows("adult")
def stale_lookup_table(new: DataFrame, spare: DataFrame, rng: Generator) -> DataFrame:
    return _joined(new, spare, "education_num")


@in_some_rows("wine_quality")
def density_of_another_wine(
    new: DataFrame, spare: DataFrame, rng: Generator
) -> DataFrame:
    return _joined(new, spare, "density")


@in_some_rows("nhanes")
def examination_of_another_person(
    new: DataFrame, spare: DataFrame, rng: Generator
) -> DataFrame:
    return _joined(new, spare, "Height", "BMI", "Pulse", "BPSysAve", "BPDiaAve")


@in_some_rows("wine_quality")
def two_fields_are_swapped(
    new: DataFrame, spare: DataFrame, rng: Generator
) -> DataFrame:
    return new.assign(volatile=new.citric, citric=new.volatile)


@in_some_rows("adult")
def a_join_repeats_rows(new: DataFrame, spare: DataFrame, rng: Generator) -> DataFrame:
    return new.iloc[rng.integers(len(new), size=len(new))]


# Rules that hold in a subgroup


@in_all_rows("nhanes")
def smokers_pulse_rises(
    new: DataFrame, spare: DataFrame, strength: float, rng: Generator
) -> DataFrame:
    steps = 2 * rng.poisson(12 * strength, len(new)) * new.Smoke100.eq("Yes")
    return new.assign(Pulse=new.Pulse + steps)


@in_some_rows("adult")
def women_get_standard_hours(
    new: DataFrame, spare: DataFrame, rng: Generator
) -> DataFrame:
    return new.assign(hours=new.hours.mask(new.sex == "Female", 40))


@in_all_rows("wine_quality")
def reds_are_stronger(
    new: DataFrame, spare: DataFrame, strength: float, rng: Generator
) -> DataFrame:
    steps = rng.poisson(30 * strength, len(new)) * new.colour.eq("red")
    return new.assign(alcohol=(new.alcohol + steps / 10).round(6))


@in_some_rows("adult")
def income_flips_for_the_young(
    new: DataFrame, spare: DataFrame, rng: Generator
) -> DataFrame:
    other = new.income.map({"<=50K.": ">50K.", ">50K.": "<=50K."})
    return new.assign(income=new.income.mask(new.age < 30, other))


# Another population


@in_all_rows("nhanes")
def an_older_and_heavier_cohort(
    new: DataFrame, spare: DataFrame, strength: float, rng: Generator
) -> DataFrame:
    return _tilted(spare, strength * (spare.Age / 17 + spare.BMI / 7), rng)


@in_some_rows("adult")
def a_new_segment(new: DataFrame, spare: DataFrame, rng: Generator) -> DataFrame:
    is_in = spare.sex.eq("Female") & spare.age.gt(40) & spare.education_num.gt(9)
    return _tilted(spare, 20.0 * is_in, rng)


# Synthetic data


@in_some_rows("wine_quality")
def independent_columns(new: DataFrame, spare: DataFrame, rng: Generator) -> DataFrame:
    return DataFrame({name: rng.choice(spare[name], len(new)) for name in new})


@in_some_rows("nhanes")
def gaussian_generator(new: DataFrame, spare: DataFrame, rng: Generator) -> DataFrame:
    numbers = spare[["BPSysAve", "BPDiaAve", "UrineVol1", "Age"]]
    drawn = rng.multivariate_normal(numbers.mean(), numbers.cov(), len(new)).round()
    return new.assign(**DataFrame(drawn, columns=numbers.columns))


@in_some_rows("nhanes")
def memorised_rows(new: DataFrame, spare: DataFrame, rng: Generator) -> DataFrame:
    copies = spare.tail(N_ROWS)
    steps = rng.integers(-2, 3, (N_ROWS, 3))
    return copies.assign(**(copies[["BPSysAve", "BPDiaAve", "UrineVol1"]] + steps))


@in_some_rows("wine_quality")
def interpolated_rows(new: DataFrame, spare: DataFrame, rng: Generator) -> DataFrame:
    """Means of two wines, each moved to the nearest value that its column has."""
    blends = {}
    for name in new.columns.drop("colour"):
        known, means = np.unique(spare[name]), (new[name] + spare[name][:N_ROWS]) / 2
        blends[name] = known[np.abs(means.to_numpy()[:, None] - known).argmin(axis=1)]
    return new.assign(**blends)


@in_some_rows("adult")
def smeared_zeros(new: DataFrame, spare: DataFrame, rng: Generator) -> DataFrame:
    noise = rng.exponential(20, len(new)).round()
    return new.assign(capital_gain=new.capital_gain.mask(new.capital_gain == 0, noise))
