import type { Database } from './database.ts';
import { refuseCells, type TextColumn, type TextTable } from './table.ts';

/** An SQL expression for a column of ids, which are text. */
export async function idSql(db: Database, table: TextTable, column: TextColumn): Promise<string> {
  const rounded = `contains(${column.sql}, '+') AND regexp_full_match(${column.sql}, '\\d([.,]\\d+)?[eE]\\+\\d+')`;
  const problem = 'a spreadsheet has rounded this id, and its digits are lost. Export the column again, as text.';
  await refuseCells(db, table, column, rounded, problem);
  return column.sql;
}
