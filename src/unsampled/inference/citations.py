"""The works that more than one method cites."""

DIACONIS_HOLMES = (
    "Diaconis, P. and Holmes, S. (1994). Gray codes for randomization procedures. "
    "Statistics and Computing 4, 287-302."
)
FISHER = "Fisher, R. A. (1935). The Design of Experiments. Oliver and Boyd, Edinburgh."
PITMAN = (
    "Pitman, E. J. G. (1937). Significance tests which may be applied to samples from any "
    "populations. Supplement to the Journal of the Royal Statistical Society 4, 119-130."
)
