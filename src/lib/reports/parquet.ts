import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import type { Sheet } from './csv.ts';

/** Writes the sheet into the folder, and returns the file's path. */
export async function writeParquet({ columns, rows }: Sheet, folder: string): Promise<string> {
  const order = [...rows];
  const definitions = columns.map(({ name, cell }) => {
    const type = order.some((row) => typeof cell(row) === 'string') ? 'VARCHAR' : 'DOUBLE';
    return `"${name.replaceAll('"', '""')}" ${type}`;
  });
  const database = await DuckDBInstance.create(':memory:', { temp_directory: folder });
  try {
    const connection = await database.connect();
    await connection.run(`CREATE TABLE sheet (${definitions.join(', ')})`);
    const appender = await connection.createAppender('sheet');
    for (const row of order) {
      for (const { cell } of columns) {
        const value = cell(row);
        if (value === null) appender.appendNull();
        else if (typeof value === 'string') appender.appendVarchar(value);
        else appender.appendDouble(Number(value));
      }
      appender.endRow();
    }
    appender.closeSync();
    const path = join(folder, 'sheet.parquet');
    await connection.run('COPY sheet TO $1 (FORMAT parquet)', [path]);
    return path;
  } finally {
    database.closeSync();
  }
}
