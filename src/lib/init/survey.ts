/** What each column of an unknown table holds. */
import type { Database } from '../tables/database.ts';
import { type NumberProfile, profileNumbers } from '../tables/numbers.ts';
import type { TextTable } from '../tables/table.ts';

export interface Surveyed extends NumberProfile {
  name: string;
  /** The header as lower-case words without accents: `Fall-Nr.` and `fallNr` are `fall nr`. */
  words: string;
  distinct: number;
  complete: boolean;
  unique: boolean;
  dates: boolean;
  /** The commonest values, commonest first, and the commonest that are no numbers. */
  common: { value: string; rows: number }[];
  texts: string[];
}

export const VALUES_KEPT = 30;

const DATE =
  '(\\d{4}[-/.]\\d\\d?[-/.]\\d\\d?|\\d\\d?[-/.]\\d\\d?[-/.]\\d\\d(\\d\\d)?|\\d\\d?[- ]?\\pL{3,9}[- ]?\\d{4}|\\pL{3,9}\\.? \\d\\d?,? \\d{4}|(19|2[01])\\d\\d[01]\\d[0-3]\\d)([T ,:].*)?';
const NUMBER = "[+−-]?[.,]?\\d[\\d.,''’\\pZ]*([eE][+-]?\\d+)?";

export function wordsOf(name: string): string {
  const plain = name.normalize('NFD').replace(/\p{M}/gu, '');
  return plain
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, ' ')
    .trim();
}

export async function surveyTable(db: Database, table: TextTable): Promise<Surveyed[]> {
  const columns: Surveyed[] = [];
  for (const column of table.columns) {
    const commonest = (condition: string): string =>
      `coalesce((list({value: value, rows: rows::INTEGER} ORDER BY rows DESC, value) FILTER (${condition}))[:${VALUES_KEPT + 1}], [])`;
    const [found] = await db.query<Pick<Surveyed, 'distinct' | 'dates' | 'common'> & { texts: Surveyed['common'] }>(`
      SELECT count(*) AS "distinct", coalesce(avg(regexp_full_match(value, '${DATE}')::INTEGER) > 0.8, false) AS dates,
        ${commonest('true')} AS common, ${commonest(`NOT regexp_full_match(value, '${NUMBER}')`)} AS texts
      FROM (SELECT ${column.sql} AS value, count(*) AS rows FROM ${table.sql} WHERE value IS NOT NULL GROUP BY 1)`);
    const profile = await profileNumbers(db, table, column);
    columns.push({
      ...profile,
      ...found,
      name: column.name,
      words: wordsOf(column.name),
      complete: profile.present === table.rows,
      unique: found.distinct === table.rows,
      texts: found.texts.map(({ value }) => value),
    });
  }
  return columns;
}
