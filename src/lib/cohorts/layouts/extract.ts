/** A hospital's own extract: one table, a row a stay, mapped by `task.columns`. */
import { InputError } from '../../errors.ts';
import type { ReadmissionTask } from '../../spec/task.ts';
import type { Database } from '../../tables/database.ts';
import { datesSql } from '../../tables/dates.ts';
import { flagSql } from '../../tables/flags.ts';
import { numberSql } from '../../tables/numbers.ts';
import { readTable } from '../../tables/read.ts';
import { dataFiles } from '../../tables/source.ts';
import { findColumn, requireColumn, type TextColumn, type TextTable } from '../../tables/table.ts';
import { CODED_FEATURES, FACTS, FEATURES } from '../readmission/features.ts';
import { WORD_FEATURES } from '../readmission/vocabulary.ts';
import { checkNames, featureName, lists, settledKind } from '../selection.ts';
import type { Field } from '../shape.ts';
import { typeColumn } from '../typing.ts';
import { translated, valuesFor } from '../values.ts';
import { type Layout, type LayoutRequest, momentColumns, type Records, yearsBetween } from './layout.ts';
import { oneRowPerId, requiredIdSql } from './rows.ts';
import { diedInStay } from './visits.ts';

export const EXTRACT: Layout = {
  name: 'extract',
  title: 'an extract of your own',
  required: ['stays'],
  optional: [],
  filesOf(names) {
    const found = names.length === 1 ? names : dataFiles(names);
    if (found.length === 0) throw new InputError('data: none of its files is a table. Point data at the extract.');
    return found;
  },
  read: readExtract,
};

/** By our name for it. */
type Mapping = Record<string, TextColumn | undefined>;

const FEATURE_NAMES = FEATURES.map(({ name }) => name);
const NUMBER_FEATURES = FEATURES.filter(({ kind }) => kind === 'number').map(({ name }) => name);

/** The features that the dates cannot give. */
const FROM_CELLS = [...WORD_FEATURES, 'age', ...CODED_FEATURES];

/** Names that a cohort has for other things. */
export const RESERVED = ['id', 'patient', 'label', 'split', ...FACTS.map(({ name }) => name)];

async function readExtract(db: Database, request: LayoutRequest): Promise<Records> {
  const { task } = request;
  const rows = await readTable(db, request.filesOf('stays'), task);
  const mapping = mapColumns(rows, request);
  const { id: key, patient } = mapping;
  if (!key || !patient) throw new InputError('task.columns needs id and patient. Add them.');
  const cell = (name: string): TextColumn | undefined =>
    mapping[name] && { ...mapping[name], sql: translated(mapping[name].sql, valuesFor(task, name)) };

  const died = cell('died');
  const deathDate = died && (await holdsDates(db, rows, died)) ? died : undefined;
  const dates = [cell('admitted'), cell('discharged'), cell('born'), deathDate];
  const [admitted, discharged, born, death] = await datesSql(db, rows, dates, task);
  const flag = died && !deathDate ? await flagSql(db, rows, died, 'Translate it with task.values.died.') : 'false';
  const numbers: Record<string, string> = {};
  for (const name of NUMBER_FEATURES) {
    const column = cell(name);
    if (column) numbers[name] = await numberSql(db, rows, column);
  }
  const { age = 'NULL', ...given } = numbers;
  const extras = await readExtras(db, rows, request);
  const id = await requiredIdSql(db, rows, key);
  const table = await oneRowPerId(db, rows, key, id);
  const cells = [
    ...WORD_FEATURES.map((name) => `${mapping[name]?.sql ?? 'NULL::VARCHAR'} AS ${name}`),
    ...Object.entries(given).map(([name, sql]) => `${sql} AS ${name}`),
    ...extras.cells,
  ];
  const stays = db.newName('stays');
  await db.run(`
    CREATE TABLE ${stays} AS SELECT *, flagged OR ${deathDate ? diedInStay('death') : 'false'} AS died FROM (
      SELECT ${id} AS id, ${await requiredIdSql(db, rows, patient)} AS patient, true AS has_patient,
        ${momentColumns('admitted', admitted)}, ${momentColumns('discharged', discharged)},
        coalesce(${flag}, false) AS flagged, CAST(${death.local} AS DATE) AS death,
        coalesce(${age}, ${yearsBetween(born.local, admitted.local)}) AS age, ${cells.join(', ')}
      FROM ${table.sql})`);
  return {
    stays,
    given: Object.keys(given),
    extras: extras.fields,
    drgs: null,
    diagnoses: null,
    read: rows.rows,
    attrition: [{ reason: 'repeats another row', rows: rows.rows - table.rows }],
    scopes: [{ name: 'admissions', table, column: key, on: 'id' }],
    warnings: [...absenceWarnings(task, rows, mapping), ...extras.warnings],
  };
}

function mapColumns(rows: TextTable, { task, trained, used }: LayoutRequest): Mapping {
  const mapping: Mapping = {};
  for (const [name, header] of Object.entries(task.columns ?? {})) {
    const spare = trained && FEATURE_NAMES.includes(name) && !used.has(name);
    mapping[name] = spare ? findColumn(rows, header) : requireColumn(rows, header, `Correct task.columns.${name}.`);
  }
  // A listed column that already has our name for it needs no mapping.
  for (const name of FROM_CELLS) if (lists(task.features, name)) mapping[name] ??= findColumn(rows, name);
  if (!trained) {
    const valid = [...Object.keys(mapping).filter((name) => mapping[name]), ...rows.columns.map(({ name }) => name)];
    checkNames('values', Object.keys(task.values ?? {}), valid);
    if (task.unplannedOnly && !mapping.admission_type) {
      throw new InputError(
        'task.unplannedOnly needs the admission type. Map task.columns.admission_type, or remove task.unplannedOnly.',
      );
    }
  }
  return mapping;
}

async function holdsDates(db: Database, rows: TextTable, { sql }: TextColumn): Promise<boolean> {
  return (await db.query(`SELECT 1 FROM ${rows.sql} WHERE regexp_matches(${sql}, '\\d{4}') LIMIT 1`)).length > 0;
}

/** The other columns that `task.features` lists. */
async function readExtras(
  db: Database,
  rows: TextTable,
  { task, trained }: LayoutRequest,
): Promise<{ fields: Field[]; cells: string[]; warnings: string[] }> {
  const [fields, cells, warnings]: [Field[], string[], string[]] = [[], [], []];
  for (const [position, { name, sql }] of rows.columns.entries()) {
    if (!lists(task.features, name) || lists(FEATURE_NAMES, name)) continue;
    if (lists(RESERVED, name)) {
      throw new InputError(`task.features: the cohort has its own "${name}". Rename that column in ${rows.name}.`);
    }
    const column = { name, sql: translated(sql, valuesFor(task, name)) };
    const needed = featureName(task, trained, name) !== undefined;
    const typed = await typeColumn(db, rows, column, needed ? settledKind(task, trained, name) : 'category');
    if (typed.warning) warnings.push(typed.warning);
    fields.push({ name, kind: typed.kind, sql: `extra_${position}`, text: `extra_${position}_text` });
    cells.push(`${typed.sql} AS extra_${position}`, `${column.sql} AS extra_${position}_text`);
  }
  return { fields, cells, warnings };
}

function absenceWarnings(task: ReadmissionTask, rows: TextTable, mapping: Mapping): string[] {
  const has = (name: string): boolean => Boolean(mapping[name] ?? (name === 'age' && mapping.born));
  const warnings: string[] = [];
  if (!has('died')) warnings.push('task.columns has no died, so a death in hospital counts as not readmitted.');
  if (task.minAge > 0 && !has('age')) {
    warnings.push('task.columns has neither born nor age, so task.minAge leaves nobody out.');
  }
  const mapped = Object.values(mapping);
  for (const name of FEATURE_NAMES.filter((one) => !has(one) && !lists(task.ignore, one))) {
    const namesake = findColumn(rows, name);
    if (namesake && !mapped.includes(namesake) && (!task.features || lists(task.features, name))) {
      warnings.push(`The column ${namesake.name} is not read. To take ${name} from it, map it in task.columns.`);
    } else if (FROM_CELLS.includes(name) && lists(task.features, name)) {
      warnings.push(`task.features lists ${name}, which task.columns does not map: it is missing in every stay.`);
    }
  }
  return warnings;
}
