/** Source files, and which of them hold a table. */

export interface SourceFile {
  /** Relative, with `/`. It names the file in messages. */
  name: string;
  /** Where its bytes are. The path's own extension means nothing. */
  path: string;
  /** For a joined table's file: its position in `task.join`. */
  join?: number;
}

const DATA_FILE =
  /(\.(snappy|zstd|gz|c\d+))*\.(csv|tsv|tab|psv|txt|dat|data|parquet|pq|jsonl|ndjson|xlsx|xlsm)(\.gz)?$/i;
const PROSE_FILE = /^(licen[cs]e|readme|changelog|sha\d+sums)\b/i;

function baseOf(name: string): string {
  return name.slice(name.lastIndexOf('/') + 1);
}

/** Leaves out what lies beside data: licences, markers such as `_SUCCESS`, and editors' hidden files. */
export function dataFiles(names: string[]): string[] {
  return names.filter((name) => DATA_FILE.test(name) && !PROSE_FILE.test(baseOf(name)) && !/^[._~]/.test(baseOf(name)));
}

/** A table's files: `admissions.csv`, its numbered parts such as `admissions_2.csv`, or all in a folder `admissions`. */
export function filesOfTable(names: string[], table: string): string[] {
  const named = new RegExp(`^${table}([-_. ]*(part)?[-_. ]*\\d+)*$`, 'i');
  return dataFiles(names).filter((name) => {
    const [file, folder = ''] = name.replace(DATA_FILE, '').split('/').reverse();
    return named.test(file) || (named.test(folder) && /^(part|data|\d)/i.test(file));
  });
}
