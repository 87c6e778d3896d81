import type { Database } from './database.ts';
import { refuseCells, type TextColumn, type TextTable } from './table.ts';

/** Not three zeros: `1.000` and `1,000` may be a thousand. */
const WHOLE = '^(-?\\d+)[.,](0|00|0000+)$';

/** `1.0` as `1`. */
export function withoutZeroFraction(sql: string): string {
  return `regexp_replace(${sql}, '${WHOLE}', '\\1')`;
}

/** `whole`: some are written like `1.0`. `codes`: some have another fraction, so that `250.0` is not `250` there. */
export async function idSpellings(
  db: Database,
  table: TextTable,
  { sql }: TextColumn,
): Promise<{ whole: boolean; codes: boolean }> {
  const [found] = await db.query<{ whole: boolean; codes: boolean }>(
    `SELECT count(*) FILTER (plain) > 0 AS whole, count(*) FILTER (NOT plain) > 0 AS codes
     FROM (SELECT regexp_matches(${sql}, '${WHOLE}') AS plain FROM ${table.sql}
       WHERE contains(${sql}, '.') OR contains(${sql}, ','))`,
  );
  return found;
}

/** An SQL expression for a column of ids, which are text. pandas writes whole ones as `1.0` once one is missing. */
export async function idSql(db: Database, table: TextTable, column: TextColumn): Promise<string> {
  const { sql } = column;
  const rounded = `(contains(${sql}, '+') OR contains(${sql}, '.'))
    AND regexp_full_match(${sql}, '-?\\d(([.,]\\d+)?[eE]\\+|\\.\\d+[eE])\\d+')`;
  const problem = 'a spreadsheet has rounded this id, and its digits are lost. Export the column again, as text.';
  await refuseCells(db, table, column, rounded, problem);
  const { whole, codes } = await idSpellings(db, table, column);
  return whole && !codes ? withoutZeroFraction(sql) : sql;
}
