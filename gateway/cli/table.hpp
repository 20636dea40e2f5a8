#pragma once

#include "backup/backup_file.hpp"

namespace fg::cli {

using Row = std::vector<std::string>;

/// With its columns aligned.
void print_table(const std::vector<Row>& rows, std::string_view indent = "");

void print_differences(const Backup& differing, const Snapshot& snapshot);
/// Unless the output is a terminal.
void print_byte_order_mark();
void print_csv_header(const Row& titles);
void print_csv_row(const std::vector<Value>& cells);

} // namespace fg::cli
