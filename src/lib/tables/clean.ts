/** Trims cells, and makes NULL of each spelling of "no value". */
import { type Database, literal } from './database.ts';

/** Exact spellings: `None` is a category, and `Na` is sodium. */
export const MISSING = [
  '',
  'NA',
  'N/A',
  'n/a',
  'NULL',
  'null',
  'Null',
  '?',
  'NaN',
  'nan',
  'NaT',
  '#N/A',
  '<NA>',
  '\\N',
];

/** Up to this many values to change, comparing with each is faster than cleaning every cell. */
const FEW = 8;

/** Also takes off the `'` with which our own CSV keeps a spreadsheet from running a cell. */
function cleaned(sql: string, missing: string[]): string {
  const trimmed = `regexp_replace(${sql}, '^[\\s\\pZ\\x{FEFF}]+|[\\s\\pZ]+$', '', 'g')`;
  const text = `nfc_normalize(regexp_replace(${trimmed}, '^''(''*[=+\\-@\\t\\r])', '\\1'))`;
  return `CASE WHEN list_contains([${missing.map(literal)}], ${text}) THEN NULL ELSE ${text} END`;
}

/** Most columns need no change, which their distinct values show at little cost. */
export async function cleanColumn(
  db: Database,
  table: string,
  sql: string,
  more: string[] = [],
  usual = MISSING,
): Promise<void> {
  const missing = [...usual, ...more.map((text) => text.trim())];
  const suspect = `NOT regexp_full_match(text, '[(-~]([ -~]*[!-~])?') OR list_contains([${missing.map(literal)}], text)`;
  // OFFSET keeps the optimiser from moving these tests to before DISTINCT, where they would run on every row.
  const changes = await db.query<{ text: string; clean: string | null }>(
    `SELECT text, ${cleaned('text', missing)} AS clean
     FROM (FROM (SELECT DISTINCT ${sql} AS text FROM ${table} OFFSET 0) WHERE ${suspect} OFFSET 0)
     WHERE clean IS DISTINCT FROM text LIMIT ${FEW + 1}`,
  );
  if (changes.length === 0) return;
  const cases = changes.map(
    ({ text, clean }) => `WHEN ${literal(text)} THEN ${clean === null ? 'NULL' : literal(clean)}`,
  );
  const change = changes.length > FEW ? cleaned(sql, missing) : `CASE ${sql} ${cases.join(' ')} ELSE ${sql} END`;
  await db.run(`ALTER TABLE ${table} ALTER ${sql} TYPE VARCHAR USING ${change}`);
}
