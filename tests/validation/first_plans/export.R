# Writes the data sets that a key names, unchanged, as PACKAGE.NAME.csv: Rscript export.R KEY FOLDER
# Each package must be installed. Those that are not are named and skipped.
arguments <- commandArgs(TRUE)
lines <- grep("^[[:alnum:]]+[.]", readLines(arguments[1]), value = TRUE)
for (set in sub(":.*", "", lines)) {
  package <- sub("[.].*", "", set)
  name <- sub("^[^.]*[.]", "", set)
  if (!requireNamespace(package, quietly = TRUE)) {
    message("Not installed: ", package)
    next
  }
  found <- new.env()
  suppressWarnings(data(list = name, package = package, envir = found))
  table <- if (is.null(found[[name]])) getExportedValue(package, name) else found[[name]]
  write.csv(table, file.path(arguments[2], paste0(set, ".csv")), row.names = FALSE)
}
