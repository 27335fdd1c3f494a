# Answer the calls that record.py lists: plm's version, then a line of JSON for each.
suppressMessages(library(plm))
folder <- commandArgs(trailingOnly = TRUE)[1]

answer <- function(call) {
  long <- na.omit(read.csv(file.path(folder, paste0(call$panel, ".csv"))))
  y <- pdata.frame(long, index = c("unit", "period"))$y
  options <- call$options
  units <- list()
  if (call$test == "cips") {
    test <- do.call(cipstest, c(list(quote(y)), options))
  } else if ("differences" %in% names(options)) {
    test <- pcdtest(if (options$differences) diff(y) else y, test = call$test)
  } else {
    fit <- do.call(purtest, c(list(quote(y), test = call$test), options))
    test <- fit$statistic
    field <- function(name) unname(sapply(fit$idres, function(unit) unit[[name]]))
    if (is.character(options$lags)) units$unit_lags <- field("lags")
    if (call$test == "madwu" && is.null(options$p.approx)) {
      units$unit_statistic <- field("trho")
      units$unit_pvalue <- field("p.trho")
    }
  }
  c(list(statistic = unname(test$statistic), pvalue = unname(test$p.value)), units)
}

cat(format(packageVersion("plm")), "\n", sep = "")
for (call in jsonlite::read_json(file.path(folder, "calls.json"))) {
  found <- suppressWarnings(answer(call))
  cat(jsonlite::toJSON(found, auto_unbox = TRUE, digits = I(10), na = "null", null = "null"), "\n")
}
