# Each line of input is: function;statistic;alternative;labels;first sample;second sample.
suppressMessages({library(coin); library(vegan)})

numbers <- function(text) as.numeric(strsplit(text, " ")[[1]])

distances <- function(values) {
  n <- (1 + sqrt(1 + 8 * length(values))) / 2
  structure(values, Size = as.integer(n), class = "dist")
}

answer <- function(name, statistic, side, labels, x, y = "") {
  labels <- factor(numbers(labels)); x <- numbers(x); y <- numbers(y)
  values <- c(x, y)
  group <- factor(rep(1:2, c(length(x), length(y))))
  exactly <- function(formula, ...) {
    pvalue(get(name)(formula, alternative = side, distribution = "exact", ...))
  }
  switch(name,
    adonis2 = adonis2(distances(x) ~ labels, permutations = 0)$F[1],
    mrpp = mrpp(distances(x), labels, permutations = 0)$delta,
    anosim = anosim(distances(x), labels, permutations = 0)$statistic,
    mantel = mantel(distances(x), distances(y), method = statistic, permutations = 0)$statistic,
    wilcoxsign_test = exactly(x ~ y, zero.method = if (statistic == "pratt") "Pratt" else "Wilcoxon"),
    symmetry_test = {pair <- factor(rep(seq_along(x), 2)); exactly(values ~ group | pair)},
    if (nlevels(labels) > 1) exactly(values ~ group | labels) else exactly(values ~ group)
  )
}

for (line in readLines("stdin")) {
  fields <- as.list(strsplit(line, ";")[[1]])
  value <- tryCatch(suppressWarnings(do.call(answer, fields)), error = function(error) NaN)
  cat(if (is.na(value)) "nan" else sprintf("%.17g", value), "\n")
}
