import type { Database } from './database.ts';
import { refuseCells, type TextColumn, type TextTable } from './table.ts';

/** An SQL expression that reads yes and no in their usual spellings, and is NULL for any other text. */
export function asFlag(sql: string): string {
  return `CASE WHEN regexp_full_match(${sql}, '(?i)[+]?1([.,]0*)?(e[+-]?0+)?|true|t|yes|y') THEN true
    WHEN regexp_full_match(${sql}, '(?i)[+-]?0([.,]0*)?(e[+-]?0+)?|false|f|no|n') THEN false END`;
}

/** An SQL expression for the column as BOOLEAN. */
export async function flagSql(
  db: Database,
  table: TextTable,
  column: TextColumn,
  remedy = 'Fix the cell, or translate it with task.values.',
): Promise<string> {
  const unread = `${column.sql} IS NOT NULL AND (${asFlag(column.sql)}) IS NULL`;
  await refuseCells(db, table, column, unread, `not 0/1, true/false or yes/no. ${remedy}`);
  return `(${asFlag(column.sql)})`;
}
