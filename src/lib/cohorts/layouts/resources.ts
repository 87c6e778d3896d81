/** FHIR resources, one a line, as a table of text. */
import { InputError, messageOf } from '../../errors.ts';
import { type Database, literal } from '../../tables/database.ts';
import type { SourceFile } from '../../tables/source.ts';
import type { TextColumn, TextTable } from '../../tables/table.ts';
import { plainText } from '../../tables/text.ts';

/** Servers name these `Patient.ndjson`, `Patient.000.ndjson` or `1.Patient.ndjson`, or put them in a folder `Patient`. */
export function resourceFiles(names: string[], type: string): string[] {
  const named = new RegExp(
    `(^|/)(([^/._][^/]*[-_.])?${type}([-_.][^/]*|\\d*)|${type}/[^/._][^/]*)\\.(ndjson|jsonl)(\\.gz)?$`,
    'i',
  );
  return names.filter((name) => named.test(name));
}

/** SQL for the text at a path of the resource, or of a part of it. */
export function at(path: string, json = 'json'): string {
  return `json_extract_string(${json}, '$.${path}')`;
}

/** SQL for the first item of a list in which `field` matches the pattern. */
export function itemWith(list: string, field: string, pattern: string, json = 'json'): string {
  return `list_filter(json_extract(${json}, '$.${list}[*]'), lambda item: regexp_matches(${at(field, 'item')}, '${pattern}'))[1]`;
}

/** SQL for the id in `Patient/1`, `https://…/Patient/1/_history/2` or `urn:uuid:1`. */
export function referenced(sql: string): string {
  return `regexp_replace(regexp_replace(${sql}, '/_history/.*$', ''), '^urn:uuid:|^[^?]*/', '')`;
}

/** `fields` gives each column's SQL over `json`. */
export async function readResources<Name extends string>(
  db: Database,
  files: SourceFile[],
  type: string,
  fields: Record<Name, string>,
): Promise<{ table: TextTable; columns: Record<Name, TextColumn> }> {
  const sql = db.newName('resources');
  const columns = Object.keys(fields).map((name, position): TextColumn => ({ name, sql: `c${position}` }));
  await db.run(`CREATE TABLE ${sql} (${columns.map((column) => `${column.sql} VARCHAR`).join(', ')})`);
  const cells = Object.values(fields).map((field) => `nullif(trim(${field}), '')`);
  const ends: number[] = [];
  for (const file of files) {
    const { path } = await plainText(db, file, undefined);
    const insert = `INSERT INTO ${sql} SELECT ${cells.join(', ')}
      FROM read_ndjson_objects(${literal(path)}, compression = 'uncompressed', hive_partitioning = false)
      WHERE ${at('resourceType')} = '${type}'`;
    await db.run(insert).catch((error: unknown) => {
      if (!/Malformed JSON|maximum_object_size/.test(messageOf(error))) throw error;
      throw new InputError(
        `${file.name} is cut off, or is not one JSON resource a line, each under 16 MB. Export it again.`,
      );
    });
    ends.push((await db.query<{ rows: number }>(`SELECT count(*) AS rows FROM ${sql}`))[0].rows);
  }
  const table: TextTable = {
    sql,
    name: files.length === 1 ? files[0].name : `${files[0].name} (with ${files.length - 1} more)`,
    rows: ends[ends.length - 1],
    columns,
    decimal: { stated: '.', pointIsUsual: true },
    async locate(rowid) {
      const position = ends.findIndex((end) => rowid < end);
      return `${files[position].name} resource ${rowid - (ends[position - 1] ?? 0) + 1}`;
    },
  };
  await db.onTable?.(db, table);
  return { table, columns: Object.fromEntries(columns.map((one) => [one.name, one])) as Record<Name, TextColumn> };
}
