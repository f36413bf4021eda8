// Package table reads people's files into a matrix of numbers, and writes them back with columns
// added. docs/input-formats.md describes the formats and the rules.
//
// Each format is a package below this one and a line in formats.go. It opens a file as a
// source.Source, and this package chooses the columns and makes numbers of them.
//
// An input row is a row of data in the file: not a header, a comment or a blank line. A used row is
// an input row that was not dropped. Both count from 0.
//
// Errors and notices are safe to print. Names and cells are as the file has them: see Printable.
//
// # Delimited text
//
// A header may be one cell short, as R writes it, or in a comment, as NumPy does. Years, 0,1,2 and even steps
// such as wavelengths count as names when the rows below differ in kind.
//
// Lines may end in LF, CRLF or CR, and a cell in double quotes may hold separators and line breaks. These are
// skipped: titles above the header, comments ("#", "% ", "//"), blank rows, separators at the ends of lines,
// lines of units, years, column numbers or further names below the header, a rule such as "|---|---|", a repeat
// of the header, and notes below the table. A row with too many or too few cells is an error.
//
// --skip N passes over the first N lines, blank ones included, or the first N rows of a sheet. With --header
// yes the next line has the names, whatever it holds.
//
// A column whose cells are like "[0.1, 0.2]", "[0.1 0.2]" or "{0.1,0.2}", all of one length, is a vector, as a
// list is in Parquet. An empty cell, "[]" and "nan" are missing. "-o" repeats the cell as it was, or as a list
// in Parquet and JSON. A vector that NumPy shortened with "..." is an error.
//
// # Missing values
//
// A notice names a likely mark, and changes nothing: a number such as -200 or 9999 that lies apart from the
// rest of its column, or the one word among a column's numbers. In a large table, numbers are looked for in a
// sample of about 500,000 values.
//
// Where leaving out the emptiest columns would keep at least half as many rows again, a notice gives the flag.
//
// JSON records may differ in their keys. Where that would make a table of over a million cells, of which fewer than
// one in 16 has a value, the keys that fewer than one record in 16 has are left out, with a notice. --columns
// brings one back, and "-o" writes them all. Under --missing mean only the keys that occur once are left out.
//
// # Totals
//
// In text files and workbooks these rows are left out, with a notice:
//
//   - First or last, under any label: It is the sum of the others, in enough digits to rule out chance. Columns
//     of rates beside the sums do no harm. In a table of numbers alone it stays, with a notice.
//   - Subtotals, under any label: Each is the sum of the rows just above or below it, and together they cover
//     the table. This is tried on up to about 260,000 values.
//   - Labeled like Total, "East Total", All or Average: It holds the sums or the means of its rows. Or it is
//     first or last, and nearer to the mean than any of many rows.
//   - Labeled with a word that means nothing else: Subtotal, Insgesamt, "Итого", "合計", "全国": It is first or
//     last, or the table has other totals.
//
// The words of about 25 languages are known. A row labeled Total that is none of these stays, with a notice.
//
// # Columns that are left out
//
//   - text, dates, true or false: Most cells are such. Numbers are dates if all look like "20240131", or if the
//     name has "date" or "timestamp" in it and they are large.
//   - numbers mixed with text: More than two cells, and more than a tenth, are text. Fewer are an error.
//   - empty: It has no values. Its rows stay.
//   - ID: It has whole numbers and a name like "id", CustomerID or "zip". With leading zeros, or a name like
//     "no", "code" or "index", the numbers must also all differ or count up. Being sorted is not enough.
//   - codes: It has whole numbers and a name like "region_code", "kode_provinsi", "PLZ" or "FIPS". With a name
//     like "county", they must also have leading zeros, or one length of four digits or more.
//   - an earlier result: It is the "cluster" column that "-o" wrote, or one that was added with it.
//   - too many gaps: Every row would be lost: see Missing values.
//   - row names or numbers: It counts the rows from 0 or 1, over at least 10 rows, and is not named like a
//     measurement ("age", "hour"). Or it has no cell in the header.
//   - not part of the vector: The table has a list column of 16 numbers or more, which a count or a price would
//     outweigh.
//   - nested values, lists of different lengths: It holds lists that are not one vector a row.
package table
