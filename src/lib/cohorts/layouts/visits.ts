/** What OMOP, FHIR and Synthea share: visits of every kind, of which some are stays, and a date of death. */
import { InputError } from '../../errors.ts';
import { type Database, literal } from '../../tables/database.ts';
import type { DateSql } from '../../tables/dates.ts';
import { commonValues, type TextColumn, type TextTable } from '../../tables/table.ts';
import { count } from '../../words.ts';
import { WORD_FEATURES, type WordFeature } from '../readmission/vocabulary.ts';
import { type LayoutRequest, momentColumns, type Records, yearsBetween } from './layout.ts';
import { oneRowPerId, requiredIdSql } from './rows.ts';

/** A source table with one row for each value of `column`. */
export interface Keyed {
  table: TextTable;
  column: TextColumn;
}

export interface Visits extends Keyed, Pick<Records, 'read' | 'attrition'> {}

type Words = Partial<Record<WordFeature, string>>;

export async function keyed(db: Database, rows: TextTable, column: TextColumn): Promise<Keyed> {
  return { table: await oneRowPerId(db, rows, column, await requiredIdSql(db, rows, column)), column };
}

async function filtered(db: Database, table: TextTable, condition: string): Promise<TextTable> {
  const sql = db.newName('visits');
  const cells = table.columns.map((column) => column.sql).join(', ');
  await db.run(`CREATE VIEW ${sql} AS SELECT rowid AS rowid, ${cells} FROM ${table.sql} WHERE ${condition}`);
  const [{ rows }] = await db.query<{ rows: number }>(`SELECT count(*) AS rows FROM ${sql}`);
  return { ...table, sql, rows };
}

/** The visits of the given types, each once. `happened` is an SQL condition. */
export async function pickStays(
  db: Database,
  rows: TextTable,
  { id, type, types, happened = 'true' }: { id: TextColumn; type: TextColumn; types: string[]; happened?: string },
): Promise<Visits> {
  const wanted = types.map((one) => literal(one.trim().toLowerCase()));
  const typed = await filtered(db, rows, `regexp_replace(lower(${type.sql}), '\\.0$', '') IN (${wanted})`);
  if (typed.rows === 0 && rows.rows > 0) {
    throw new InputError(
      `${rows.name}, ${type.name}: no row has a stay's type (${types.join(', ')}). List the types that are stays in task.stayTypes.`,
      `The types present, with their counts: ${(await commonValues(db, rows, type)) || 'none'}`,
    );
  }
  const real = await filtered(db, typed, happened);
  const { table } = await keyed(db, real, id);
  const attrition = [
    { reason: 'not of a type in task.stayTypes', rows: rows.rows - typed.rows },
    { reason: 'planned, cancelled or entered in error', rows: typed.rows - real.rows },
    { reason: 'repeats another row', rows: real.rows - table.rows },
  ];
  return { table, column: id, read: rows.rows, attrition };
}

/** Over rows with `patient`, `admitted` and `discharged`. A last stay with no discharge lasts until the death. */
export function diedInStay(death: string): string {
  const open = `discharged IS NULL AND admitted = max(admitted) OVER (PARTITION BY patient)`;
  return `coalesce(${death} >= admitted AND (${death} <= coalesce(discharged, admitted) OR (${open})), false)`;
}

/** SQL over the visits' table, and over the people's. */
interface Sides {
  visits: Visits & { patient: TextColumn; admitted: DateSql; discharged: DateSql; expired?: string; words: Words };
  people: Keyed & { born: string; death: string; words: Words };
}

export async function joinStays(db: Database, { visits, people }: Sides): Promise<Omit<Records, 'diagnoses'>> {
  const cells = (words: Words): string =>
    Object.entries(words)
      .map(([name, sql]) => `, CAST(${sql} AS VARCHAR) AS ${name}`)
      .join('');
  const lacking = WORD_FEATURES.filter((name) => !(name in visits.words || name in people.words));
  const stays = db.newName('stays');
  await db.run(`
    CREATE TABLE ${stays} AS
    SELECT * EXCLUDE (known), known IS NOT NULL AS has_patient, ${yearsBetween('born', 'admitted')} AS age,
      coalesce(expired, false) OR ${diedInStay('death')} AS died ${cells(Object.fromEntries(lacking.map((name) => [name, 'NULL'])))}
    FROM (
      SELECT ${visits.column.sql} AS id, ${await requiredIdSql(db, visits.table, visits.patient)} AS patient,
        ${momentColumns('admitted', visits.admitted)}, ${momentColumns('discharged', visits.discharged)},
        ${visits.expired ?? 'false'} AS expired ${cells(visits.words)}
      FROM ${visits.table.sql} AS visit
    ) LEFT JOIN (
      SELECT ${people.column.sql} AS patient, true AS known, ${people.born} AS born,
        CAST(${people.death} AS DATE) AS death ${cells(people.words)}
      FROM ${people.table.sql} AS person
    ) USING (patient)`);
  return {
    stays,
    drgs: null,
    read: visits.read,
    attrition: visits.attrition,
    scopes: [
      { name: 'admissions', table: visits.table, column: visits.column, on: 'id' },
      { name: 'patients', table: people.table, column: people.column, on: 'patient' },
    ],
    warnings: [],
  };
}

/** Scoring needs no label, so it goes ahead. */
export function refuseUnplannedOnly({ task, trained }: LayoutRequest, cause: string): void {
  if (!task.unplannedOnly || trained) return;
  throw new InputError(`task.unplannedOnly needs the admission type, and ${cause}. Remove task.unplannedOnly.`);
}

/** SQL for the word that a code stands for; NULL for any other code. */
export function decoded(sql: string, words: Record<string, string>): string {
  const cases = Object.entries(words).map(([code, word]) => `WHEN ${literal(code)} THEN ${literal(word)}`);
  return `CASE regexp_replace(upper(${sql}), '\\.0$', '') ${cases.join(' ')} END`;
}

/** HL7's codes, which Synthea uses too. */
export const MARITAL_CODES = {
  M: 'married',
  S: 'single',
  U: 'single',
  D: 'divorced',
  W: 'widowed',
  L: 'separated',
  UNK: 'unknown',
};

/**
 * The ICD version that a code's form shows, over rows with the stay's `id`. SNOMED's codes have six digits or more.
 * A V code fits both, and goes with the stay's other codes. No E code of ICD-9 counts for Charlson, so all pass for ICD-10.
 */
export function versionByForm(code: string): string {
  const fits = (pattern: string): string => `regexp_full_match(upper(${code}), '${pattern}')`;
  const tenth = (letters: string): string => fits(`[${letters}]\\d[0-9A-Z](\\.?[0-9A-Z]{1,4})?`);
  return `CASE WHEN ${fits('\\d{3}(\\.?\\d\\d?)?')} THEN 9
    WHEN ${fits('V\\d\\d(\\.?\\d\\d?)?')} AND NOT coalesce(bool_or(${tenth('A-DF-UW-Z')}) OVER (PARTITION BY id), false) THEN 9
    WHEN ${tenth('A-Z')} THEN 10 END`;
}

/** Adds the stays' diagnoses, from a query of `id`, `code` and `version`, and tells of those that are not ICD. */
export async function withDiagnoses(
  db: Database,
  records: Omit<Records, 'diagnoses'>,
  select: string | undefined,
  { used }: LayoutRequest,
): Promise<Records> {
  if (select === undefined) return { ...records, diagnoses: undefined };
  const diagnoses = db.newName('diagnoses');
  await db.run(`
    CREATE TABLE ${diagnoses} AS SELECT DISTINCT id, code, version FROM (${select})
    WHERE code IS NOT NULL AND id IN (SELECT id FROM ${records.stays})`);
  const [{ codes, others }] = await db.query<{ codes: number; others: number }>(
    `SELECT count(*) AS codes, count(*) FILTER (version IS NULL) AS others FROM ${diagnoses}`,
  );
  if (others === 0 || !(used.has('charlson') || used.has('lace'))) return { ...records, diagnoses };
  const effect = others === codes ? 'leave charlson at 0' : 'add nothing to charlson';
  const warning = `Diagnoses that are not ICD-9 or ICD-10 (${others} of ${count(codes, 'code')}) count in diagnosis_count, and ${effect}.`;
  return { ...records, diagnoses, warnings: [...records.warnings, warning] };
}
