import type { Database } from '../../tables/database.ts';
import { datesSql } from '../../tables/dates.ts';
import { flagSql } from '../../tables/flags.ts';
import { idSql } from '../../tables/ids.ts';
import { numberSql } from '../../tables/numbers.ts';
import { readTable } from '../../tables/read.ts';
import { findColumn, refuseCells, requireColumn, type TextColumn, type TextTable } from '../../tables/table.ts';
import { translated, valuesFor } from '../values.ts';
import { type Layout, type LayoutRequest, momentColumns, type Records, yearsBetween } from './layout.ts';
import { contentColumns, oneRowPerId, requiredIdSql } from './rows.ts';

/** Each feature's column in the admissions table: MIMIC-III's name, then MIMIC-IV's where it differs. */
const WORD_COLUMNS = {
  admission_type: ['ADMISSION_TYPE'],
  insurance: ['INSURANCE'],
  ethnicity: ['ETHNICITY', 'RACE'],
  language: ['LANGUAGE'],
  marital_status: ['MARITAL_STATUS'],
  discharge_location: ['DISCHARGE_LOCATION'],
};

interface Source extends LayoutRequest {
  db: Database;
}

/** A source table with one row an id, and the query that gives its columns our names. */
interface Mapped {
  table: TextTable;
  column: TextColumn;
  select: string;
}

/** MIMIC-III and MIMIC-IV, which differ in a few columns. */
export const MIMIC: Layout = {
  name: 'mimic',
  title: 'MIMIC',
  required: ['ADMISSIONS', 'PATIENTS'],
  optional: ['DRGCODES', 'DIAGNOSES_ICD'],
  read: readMimic,
};

async function readMimic(db: Database, request: LayoutRequest): Promise<Records> {
  const source = { ...request, db };
  const admissionRows = await read(source, 'admissions');
  const admissions = await mapAdmissions(source, admissionRows);
  const patients = await mapPatients(source, await read(source, 'patients'));
  const stays = db.newName('stays');
  await db.run(`
    CREATE TABLE ${stays} AS
    SELECT a.*, p.gender, p.patient IS NOT NULL AS has_patient,
      coalesce(${yearsBetween('p.born', 'a.admitted')}, p.anchor_age + year(a.admitted) - p.anchor_year) AS age
    FROM (${admissions.select}) a LEFT JOIN (${patients.select}) p USING (patient)`);
  const has = (table: string): boolean => source.filesOf(table).length > 0;
  return {
    stays,
    drgs: has('drgcodes') ? await mapDrgs(source, await read(source, 'drgcodes')) : undefined,
    diagnoses: has('diagnoses_icd') ? await mapDiagnoses(source, await read(source, 'diagnoses_icd')) : undefined,
    read: admissionRows.rows,
    attrition: [{ reason: 'repeats another row', rows: admissionRows.rows - admissions.table.rows }],
    scopes: [
      { name: 'admissions', table: admissions.table, column: admissions.column, on: 'id' },
      { name: 'patients', table: patients.table, column: patients.column, on: 'patient' },
    ],
    warnings: absenceWarnings(source, admissions.table, patients.table),
  };
}

/** Tells of the rules that cannot apply for want of a column. */
function absenceWarnings({ task }: Source, admissions: TextTable, patients: TextTable): string[] {
  const warnings: string[] = [];
  if (!findColumn(admissions, 'ADMISSION_TYPE')) {
    warnings.push(`${admissions.name} has no ADMISSION_TYPE, so no stay counts as a birth or an emergency.`);
  }
  if (task.minAge > 0 && !findColumn(patients, 'DOB', 'ANCHOR_AGE')) {
    warnings.push(`${patients.name} has no DOB or ANCHOR_AGE, so task.minAge leaves nobody out.`);
  }
  if (valuesFor(task, 'age') && !findColumn(patients, 'ANCHOR_AGE')) {
    warnings.push(`task.values.age has no effect: ${patients.name} has no column of ages to translate.`);
  }
  return warnings;
}

function read(source: Source, table: string): Promise<TextTable> {
  return readTable(source.db, source.filesOf(table), source.task);
}

function featureColumn({ used }: Source, table: TextTable, feature: string, names: string[]): TextColumn | undefined {
  const column = findColumn(table, ...names);
  if (column !== undefined || !used.has(feature)) return column;
  return requireColumn(table, names[0], `Add it, or do without: list ${feature} under task.ignore.`);
}

async function featureNumber(source: Source, table: TextTable, feature: string, name: string): Promise<string> {
  const column = featureColumn(source, table, feature, [name]);
  if (column === undefined) return 'NULL::DOUBLE';
  return numberSql(source.db, table, { ...column, sql: translated(column.sql, valuesFor(source.task, feature)) });
}

async function mapAdmissions(source: Source, rows: TextTable): Promise<Mapped> {
  const { db, task } = source;
  const column = requireColumn(rows, 'HADM_ID');
  const id = await requiredIdSql(db, rows, column);
  const patient = await requiredIdSql(db, rows, requireColumn(rows, 'SUBJECT_ID'));
  const times = [requireColumn(rows, 'ADMITTIME'), requireColumn(rows, 'DISCHTIME'), findColumn(rows, 'DEATHTIME')];
  const [admitted, discharged, death] = await datesSql(db, rows, times, task);
  const flag = findColumn(rows, 'HOSPITAL_EXPIRE_FLAG');
  if (flag === undefined) requireColumn(rows, 'DEATHTIME', 'Add it or HOSPITAL_EXPIRE_FLAG, so that deaths are known.');
  const flagged = flag === undefined ? 'false' : await flagSql(db, rows, flag);
  if (task.unplannedOnly) requireColumn(rows, 'ADMISSION_TYPE', 'Add it, or remove task.unplannedOnly.');
  const words = Object.entries(WORD_COLUMNS).map(
    ([feature, names]) => `${featureColumn(source, rows, feature, names)?.sql ?? 'NULL::VARCHAR'} AS ${feature}`,
  );
  const table = await oneRowPerId(db, rows, column, id);
  const select = `
    SELECT ${id} AS id, ${patient} AS patient,
      ${momentColumns('admitted', admitted)}, ${momentColumns('discharged', discharged)},
      (${death.local}) IS NOT NULL OR coalesce(${flagged}, false) AS died, ${words.join(', ')}
    FROM ${table.sql}`;
  return { table, column, select };
}

async function mapPatients(source: Source, rows: TextTable): Promise<Mapped> {
  const { db, task } = source;
  const column = requireColumn(rows, 'SUBJECT_ID');
  const patient = await requiredIdSql(db, rows, column);
  const gender = featureColumn(source, rows, 'gender', ['GENDER']);
  const anchored = findColumn(rows, 'ANCHOR_AGE', 'ANCHOR_YEAR') !== undefined;
  const [born] = await datesSql(db, rows, [anchored ? undefined : featureColumn(source, rows, 'age', ['DOB'])], task);
  const anchorAge = anchored ? await featureNumber(source, rows, 'age', 'ANCHOR_AGE') : 'NULL';
  const anchorYear = anchored ? await numberSql(db, rows, requireColumn(rows, 'ANCHOR_YEAR')) : 'NULL';
  const table = await oneRowPerId(db, rows, column, patient);
  const select = `
    SELECT ${patient} AS patient, CAST(${gender?.sql ?? 'NULL'} AS VARCHAR) AS gender, ${born.local} AS born,
      CAST(${anchorAge} AS DOUBLE) AS anchor_age, CAST(${anchorYear} AS DOUBLE) AS anchor_year
    FROM ${table.sql}`;
  return { table, column, select };
}

async function mapDrgs(source: Source, rows: TextTable): Promise<string> {
  const { db } = source;
  const id = await idSql(db, rows, requireColumn(rows, 'HADM_ID'));
  const severity = await featureNumber(source, rows, 'drg_severity', 'DRG_SEVERITY');
  const mortality = await featureNumber(source, rows, 'drg_mortality', 'DRG_MORTALITY');
  const drgs = db.newName('drgs');
  await db.run(`
    CREATE VIEW ${drgs} AS SELECT ${id} AS id, ${severity} AS severity, ${mortality} AS mortality
    FROM (SELECT DISTINCT ${contentColumns(rows)} FROM ${rows.sql})`);
  return drgs;
}

async function mapDiagnoses({ db }: Source, rows: TextTable): Promise<string> {
  const id = await idSql(db, rows, requireColumn(rows, 'HADM_ID'));
  const versioned = findColumn(rows, 'ICD_CODE', 'ICD_VERSION') !== undefined;
  const code = requireColumn(rows, versioned ? 'ICD_CODE' : 'ICD9_CODE');
  const version = versioned ? await versionSql(db, rows, code) : '9';
  const diagnoses = db.newName('diagnoses');
  await db.run(`
    CREATE VIEW ${diagnoses} AS SELECT ${id} AS id, ${code.sql} AS code, ${version} AS version FROM ${rows.sql}`);
  return diagnoses;
}

async function versionSql(db: Database, rows: TextTable, code: TextColumn): Promise<string> {
  const column = requireColumn(rows, 'ICD_VERSION');
  const version = `CASE WHEN ${column.sql} IN ('9', '9.0') THEN 9 WHEN ${column.sql} IN ('10', '10.0') THEN 10 END`;
  const unknown = `${code.sql} IS NOT NULL AND (${version}) IS NULL`;
  await refuseCells(db, rows, column, unknown, "neither 9 nor 10. Give the version of the row's code.");
  return version;
}
