/** A source table's size, and what sort of text each of its columns holds. */
import type { Database } from '../../tables/database.ts';
import { profileNumbers } from '../../tables/numbers.ts';
import type { TextColumn, TextTable } from '../../tables/table.ts';

export interface SourceColumn {
  name: string;
  /** By the look of all its cells. The spec may still read numbers as codes. */
  type: 'number' | 'date' | 'text' | 'empty';
  missing: number;
}

export interface SourceTable {
  name: string;
  rows: number;
  columns: SourceColumn[];
}

const DAY = '\\d{4}[-/.]\\d\\d?[-/.]\\d\\d?|\\d\\d?[-/. ](\\d\\d?|\\pL{3,9})[-/. ]\\d{4}|\\pL{3,9} \\d\\d?,? \\d{4}';

export async function describeTable(db: Database, table: TextTable): Promise<SourceTable> {
  const columns: SourceColumn[] = [];
  for (const column of table.columns) columns.push(await describeColumn(db, table, column));
  return { name: table.name, rows: table.rows, columns };
}

async function describeColumn(db: Database, table: TextTable, column: TextColumn): Promise<SourceColumn> {
  const { present, numbers, padded } = await profileNumbers(db, table, column);
  const known = { name: column.name, missing: table.rows - present };
  if (present === 0) return { ...known, type: 'empty' };
  if (numbers === present) return { ...known, type: padded > 0 ? 'text' : 'number' };
  const undated = await db.query(
    `SELECT 1 FROM ${table.sql} WHERE NOT regexp_full_match(${column.sql}, '(${DAY})([T ,].*)?') LIMIT 1`,
  );
  return { ...known, type: undated.length === 0 ? 'date' : 'text' };
}
