import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { literal, withDatabase } from '../../src/lib/tables/database.ts';
import { readTable } from '../../src/lib/tables/read.ts';
import { scratch } from '../support/scratch.ts';

/** Hands over the table that this content is read as. Its path has no extension, and looks like a pattern. */
export function withTable(content, reading, use) {
  const path = join(scratch({ 'file[1]': content }), 'file[1]');
  return withDatabase({ scratch: scratch(), threads: 1 }, async (db) =>
    use(db, await readTable(db, [{ name: 't', path }], reading)),
  );
}

/** The header, then the rows. */
export function cellsOf(content, reading = {}) {
  return withTable(content, reading, async (db, table) => {
    const rows = await db.query(`FROM ${table.sql} ORDER BY rowid`);
    return [table.columns.map(({ name }) => name), ...rows.map(Object.values)];
  });
}

export async function parquetOf(query, options = '') {
  const path = join(scratch(), 'table');
  await withDatabase({ scratch: scratch(), threads: 1 }, (db) =>
    db.run(`COPY (${query}) TO ${literal(path)} (FORMAT parquet${options})`),
  );
  return readFileSync(path);
}
