"""The adaptive test, and its kinds of difference, one in each file.

In the formulas, c is the centred indicator of a class, scaled to unit length; for more
than two classes the terms are summed, each weighted by the share of the other classes.
Ũ(K) is K without its diagonal, U-centred as by Székely and Rizzo. R holds each
feature's centred ranks at unit length. H(X, a) is X(XᵀX + λI)⁻¹Xᵀ for centred X, where
λ is a times the mean non-zero eigenvalue of XᵀX.
"""
