import { InputError } from '../../errors.ts';
import type { ReadmissionTask } from '../../spec/task.ts';
import { filesOfTable } from '../../tables/source.ts';

interface LayoutTables {
  required: string[];
  optional: string[];
}

const TABLES = {
  mimic: { required: ['admissions', 'patients'], optional: ['drgcodes', 'diagnoses_icd'] },
} satisfies Record<string, LayoutTables>;

export type LayoutName = keyof typeof TABLES;

/** The layout whose tables are among the files. */
export function layoutOf(_task: ReadmissionTask, names: string[]): LayoutName {
  const absent = (layout: LayoutName): string[] =>
    TABLES[layout].required.filter((table) => filesOfTable(names, table).length === 0);
  const [closest] = (Object.keys(TABLES) as LayoutName[]).sort((a, b) => absent(a).length - absent(b).length);
  const missing = absent(closest);
  if (missing.length === 0) return closest;
  const tables = missing.map((table) => table.toUpperCase()).join(' or ');
  const examples = missing.map((table) => `${table.toUpperCase()}.csv (or ${table}.csv.gz)`).join(' and ');
  throw new InputError(
    `The data has no ${tables} table, which the readmission task needs. Point data at the folder that holds ${examples}.`,
  );
}

/** The files that the task reads, of those that the data holds. */
export function readmissionFiles(task: ReadmissionTask, names: string[]): string[] {
  const { required, optional } = TABLES[layoutOf(task, names)];
  return [...required, ...optional].flatMap((table) => filesOfTable(names, table));
}
