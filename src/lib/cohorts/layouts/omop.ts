/** The OMOP Common Data Model, versions 5.3 and 5.4. */
import type { Database } from '../../tables/database.ts';
import { type DateSql, datesSql } from '../../tables/dates.ts';
import { idSql } from '../../tables/ids.ts';
import { numberSql } from '../../tables/numbers.ts';
import { readTable } from '../../tables/read.ts';
import { findColumn, type Reading, refuseCells, requireColumn, type TextTable } from '../../tables/table.ts';
import type { Layout, LayoutRequest, Records } from './layout.ts';
import { decoded, joinStays, keyed, pickStays, refuseUnplannedOnly, versionByForm, withDiagnoses } from './visits.ts';

/** Inpatient Visit, and Emergency Room and Inpatient Visit. */
const STAY_TYPES = ['9201', '262'];

export const OMOP: Layout = {
  name: 'omop',
  title: 'OMOP CDM',
  required: ['visit_occurrence', 'person'],
  optional: ['death', 'condition_occurrence', 'payer_plan_period'],
  stayTypes: STAY_TYPES,
  read: readOmop,
};

const VISITS = { 262: 'emergency', 9203: 'emergency' };
const GENDERS = { 8507: 'm', 8532: 'f' };
const RACES = { 8527: 'white', 8516: 'black', 8515: 'asian' };
const ETHNICITIES = { 38003563: 'hispanic' };

const cell = (table: TextTable, ...names: string[]): string => findColumn(table, ...names)?.sql ?? 'NULL::VARCHAR';

/** Concept 0 is "no matching concept". */
const concept = (table: TextTable, ...names: string[]): string =>
  `nullif(regexp_replace(${cell(table, ...names)}, '\\.0$', ''), '0')`;

async function readOmop(db: Database, request: LayoutRequest): Promise<Records> {
  const { task, filesOf } = request;
  refuseUnplannedOnly(request, 'OMOP does not say which stays were elective');
  const read = (table: string): Promise<TextTable> => readTable(db, filesOf(table), task);
  const optional = async (table: string): Promise<TextTable | undefined> =>
    filesOf(table).length > 0 ? read(table) : undefined;

  const rows = await read('visit_occurrence');
  const [id, type, patient] = ['visit_occurrence_id', 'visit_concept_id', 'person_id'].map((name) =>
    requireColumn(rows, name),
  );
  const visits = await pickStays(db, rows, { id, type, types: task.stayTypes ?? STAY_TYPES });
  const [admitted, discharged] = await moments(db, visits.table, ['visit_start', 'visit_end'], task);
  const plans = await optional('payer_plan_period');
  const stayWords = {
    admission_type: decoded(type.sql, VISITS),
    discharge_location: `coalesce(${cell(rows, 'discharged_to_source_value', 'discharge_to_source_value')},
      ${concept(rows, 'discharged_to_concept_id', 'discharge_to_concept_id')})`,
    insurance: plans ? await payerSql(db, plans, { patient: patient.sql, day: admitted.local }, task) : 'NULL',
  };

  const persons = await read('person');
  const people = await keyed(db, persons, requireColumn(persons, 'person_id'));
  const words = {
    gender: `coalesce(${decoded(cell(persons, 'gender_concept_id'), GENDERS)}, ${cell(persons, 'gender_source_value')})`,
    ethnicity: `coalesce(${decoded(cell(persons, 'ethnicity_concept_id'), ETHNICITIES)},
      ${decoded(cell(persons, 'race_concept_id'), RACES)}, ${cell(persons, 'race_source_value')})`,
  };
  const deaths = await optional('death');
  const death = deaths ? await deathSql(db, deaths, people.column.sql, task) : 'NULL';
  const records = await joinStays(db, {
    visits: { ...visits, patient, admitted, discharged, words: stayWords },
    people: { ...people, born: await birthSql(db, persons, task), death, words },
  });
  if (!deaths) records.warnings.push('The data has no death table, so a death in hospital counts as not readmitted.');
  const conditions = await optional('condition_occurrence');
  return withDiagnoses(db, records, conditions && (await diagnosesSql(db, conditions)), request);
}

/** For each stem, a row's `_datetime` when it has one, and else its `_date`. */
async function moments(db: Database, table: TextTable, stems: string[], reading: Reading): Promise<DateSql[]> {
  const columns = stems.flatMap((stem) => {
    const time = findColumn(table, `${stem}_datetime`);
    return [time, time ? findColumn(table, `${stem}_date`) : requireColumn(table, `${stem}_date`)];
  });
  const dates = await datesSql(db, table, columns, reading);
  // The CDM writes midnight for a time that is not known. Where every time is midnight, there are only dates.
  const clocked = dates.map(({ local }) => `CAST(${local} AS TIME) <> TIME '00:00'`).join(' OR ');
  const hasTimes = (await db.query(`SELECT 1 FROM ${table.sql} WHERE ${clocked} LIMIT 1`)).length > 0;
  return stems.map((_, at) => {
    const [time, day] = dates.slice(2 * at);
    const either = (part: keyof DateSql): string => `coalesce(${time[part]}, ${day[part]})`;
    return { local: either('local'), instant: either('instant'), timed: hasTimes ? either('timed') : 'false' };
  });
}

async function birthSql(db: Database, persons: TextTable, reading: Reading): Promise<string> {
  const [born] = await datesSql(db, persons, [findColumn(persons, 'birth_datetime')], reading);
  const year = requireColumn(persons, 'year_of_birth');
  const part = async (name: string, otherwise: string): Promise<string> => {
    const column = findColumn(persons, name);
    return column
      ? `coalesce(nullif(try_cast(${await numberSql(db, persons, column)} AS INTEGER), 0), ${otherwise})`
      : otherwise;
  };
  const parts = [await part(year.name, 'NULL'), await part('month_of_birth', '7'), await part('day_of_birth', '1')];
  const sql = `coalesce(CAST(${born.local} AS DATE), try(make_date(${parts})))`;
  const problem = 'with month_of_birth and day_of_birth, this is no date. Fix the row.';
  await refuseCells(db, persons, year, `${parts[0]} IS NOT NULL AND ${sql} IS NULL`, problem);
  return sql;
}

async function deathSql(db: Database, deaths: TextTable, person: string, reading: Reading): Promise<string> {
  const [{ local }] = await moments(db, deaths, ['death'], reading);
  const who = await idSql(db, deaths, requireColumn(deaths, 'person_id'));
  return `(SELECT min(day) FROM (SELECT ${who} AS who, ${local} AS day FROM ${deaths.sql}) WHERE who = person.${person})`;
}

/** The payer on the day of admission; of several, the one whose plan began last. */
async function payerSql(
  db: Database,
  plans: TextTable,
  visit: { patient: string; day: string },
  reading: Reading,
): Promise<string> {
  const [start, end] = await moments(db, plans, ['payer_plan_period_start', 'payer_plan_period_end'], reading);
  const payer = `coalesce(${cell(plans, 'payer_source_value')}, ${concept(plans, 'payer_concept_id')})`;
  const who = await idSql(db, plans, requireColumn(plans, 'person_id'));
  return `(SELECT arg_max(payer, (since, payer))
    FROM (SELECT ${who} AS who, ${payer} AS payer, ${start.local} AS since, ${end.local} AS till FROM ${plans.sql})
    WHERE who = ${visit.patient} AND CAST(${visit.day} AS DATE) BETWEEN since AND coalesce(till, 'infinity'))`;
}

/** The standard concepts are SNOMED's, so ICD codes are sought in the source values. */
async function diagnosesSql(db: Database, conditions: TextTable): Promise<string> {
  const id = await idSql(db, conditions, requireColumn(conditions, 'visit_occurrence_id'));
  // pandas writes a column of whole numbers with gaps as 12.0.
  return `SELECT id, coalesce(written, 'concept ' || standard) AS code, ${versionByForm('written')} AS version FROM (
    SELECT regexp_replace(${id}, '^(-?\\d+)\\.0$', '\\1') AS id, ${cell(conditions, 'condition_source_value')} AS written,
      ${concept(conditions, 'condition_concept_id')} AS standard
    FROM ${conditions.sql})`;
}
