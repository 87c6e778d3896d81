/** The layouts of the readmission task: one table recognises them, chooses their files and reads them. */
import { InputError } from '../../errors.ts';
import type { ReadmissionTask } from '../../spec/task.ts';
import { filesOfTable } from '../../tables/source.ts';
import { EXTRACT } from './extract.ts';
import { FHIR } from './fhir.ts';
import type { Layout } from './layout.ts';
import { MIMIC } from './mimic.ts';
import { OMOP } from './omop.ts';
import { SYNTHEA } from './synthea.ts';

const LAYOUTS: Layout[] = [MIMIC, OMOP, FHIR, SYNTHEA];

export function tableFiles(layout: Layout, names: string[], table: string): string[] {
  return (layout.filesOf ?? filesOfTable)(names, table);
}

function absent(layout: Layout, names: string[]): string[] {
  return layout.required.filter((table) => tableFiles(layout, names, table).length === 0);
}

/** The layout whose tables are among the files, if there is one. */
export function recogniseLayout(names: string[]): Layout | undefined {
  const found = LAYOUTS.filter((layout) => absent(layout, names).length === 0);
  if (found.length < 2) return found[0];
  const titles = found.map(({ title }) => title).join(' and ');
  throw new InputError(`The data holds the tables of ${titles}. Point data at the files of one of them.`);
}

export function layoutOf(task: ReadmissionTask, names: string[]): Layout {
  const layout = task.columns ? EXTRACT : recogniseLayout(names);
  if (layout) return layout;
  const own =
    'For one table of your own, a row a stay, map its headers in task.columns; `wardcast init` proposes them.';
  const partial = LAYOUTS.find((one) => absent(one, names).length < one.required.length);
  if (!partial) {
    const needs = LAYOUTS.map(({ title, required }) => `${required.join(' and ')} (${title})`).join(', or ');
    throw new InputError(`The data is in no layout that the readmission task knows. It needs ${needs}. ${own}`);
  }
  throw new InputError(
    `The data has no ${absent(partial, names).join(' or ')} table, which the readmission task needs of ${partial.title}. ` +
      `Point data at the folder that holds the files ${partial.required.join(' and ')}. ${own}`,
  );
}

/** The files that the task reads, of those that the data holds. */
export function readmissionFiles(task: ReadmissionTask, names: string[]): string[] {
  const layout = layoutOf(task, names);
  return [...layout.required, ...layout.optional].flatMap((table) => tableFiles(layout, names, table));
}
