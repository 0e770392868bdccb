# Records what R and irace do, for the tests to compare with. Run it in a copy of this folder.
invisible(Sys.setlocale("LC_COLLATE", "C"))
invisible(irace::irace_cmdline("--quiet"))
log <- irace::read_logfile("irace.Rdata")
write.csv(log$allConfigurations, "settings.csv", row.names = FALSE)
calls <- gsub(getwd(), "HERE", readLines("calls.log"), fixed = TRUE)
is_test <- grepl("^[0-9]+\\|[0-9]+t", calls)
writeLines(calls[is_test | !duplicated(sub("\\|.*", "", calls))], "calls.txt")

cases <- read.delim("expressions.tsv", quote = "", colClasses = "character", na.strings = NULL)
values <- list(n = 6, x = -2.5, big = 1e5, gone = NA_real_, s = "10", w = "swap", off = NA_character_)
cases$value <- sapply(cases$expression, function(text) tryCatch(
  paste(suppressWarnings(eval(parse(text = text), values))), error = function(e) "error"))
write.table(cases, "expressions.tsv", quote = FALSE, sep = "\t", row.names = FALSE)
