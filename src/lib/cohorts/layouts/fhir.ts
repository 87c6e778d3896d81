/** A FHIR R4 bulk export, with US Core's race and ethnicity. */
import type { Database } from '../../tables/database.ts';
import { datesSql } from '../../tables/dates.ts';
import type { Layout, LayoutRequest, Records } from './layout.ts';
import { at, itemWith, readResources, referenced, resourceFiles } from './resources.ts';
import { decoded, joinStays, keyed, MARITAL_CODES, pickStays, refuseUnplannedOnly, withDiagnoses } from './visits.ts';

const STAY_TYPES = ['IMP', 'ACUTE', 'NONAC'];

export const FHIR: Layout = {
  name: 'fhir',
  title: 'FHIR R4 bulk export',
  required: ['Encounter', 'Patient'],
  optional: ['Condition'],
  filesOf: resourceFiles,
  stayTypes: STAY_TYPES,
  read: readFhir,
};

const PRIORITIES = { EM: 'emergency', UR: 'urgent', EL: 'elective' };
const ADMIT_SOURCES = { EMD: 'emergency' };
const RACES = { '2106-3': 'white', '2054-5': 'black', '2028-9': 'asian' };
const ETHNICITIES = { '2135-2': 'hispanic' };

const codeOrText = (path: string): string => `coalesce(${at(`${path}.coding[0].code`)}, ${at(`${path}.text`)})`;

const ombCategory = (name: string): string =>
  at(
    'valueCoding.code',
    itemWith('extension', 'url', '^ombCategory$', itemWith('extension', 'url', `us-core-${name}$`)),
  );

const ENCOUNTER = {
  id: at('id'),
  subject: referenced(at('subject.reference')),
  status: at('status'),
  class: at('class.code'),
  type: codeOrText('type[0]'),
  start: at('period.start'),
  end: at('period.end'),
  priority: codeOrText('priority'),
  admitSource: codeOrText('hospitalization.admitSource'),
  dischargeDisposition: codeOrText('hospitalization.dischargeDisposition'),
  serviceProvider: referenced(at('serviceProvider.reference')),
  diagnosis: `array_to_string(${at('diagnosis[*].condition.reference')}, ' ')`,
};

const PATIENT = {
  id: at('id'),
  gender: at('gender'),
  // A year or a month alone is a valid date in FHIR.
  birthDate: `regexp_replace(regexp_replace(${at('birthDate')}, '^(\\d{4})$', '\\1-07'), '^(\\d{4}-\\d\\d)$', '\\1-01')`,
  deceasedDateTime: `if(length(${at('deceasedDateTime')}) > 7, ${at('deceasedDateTime')}, NULL)`,
  maritalStatus: codeOrText('maritalStatus'),
  language: `coalesce(${at('language.coding[0].code', itemWith('communication', 'preferred', 'true'))},
    ${codeOrText('communication[0].language')})`,
  race: ombCategory('race'),
  ethnicity: ombCategory('ethnicity'),
  postalCode: at('address[0].postalCode'),
};

/** By URL or OID. */
const ICD_9 = 'icd-?9|113883\\.6\\.(103|42)$';
const ICD_10 = 'icd-?10|113883\\.6\\.(90|3)$';

const CONDITION = {
  id: at('id'),
  encounter: referenced(at('encounter.reference')),
  verificationStatus: codeOrText('verificationStatus'),
  icd10: at('code', itemWith('code.coding', 'system', ICD_10)),
  icd9: at('code', itemWith('code.coding', 'system', ICD_9)),
  code: codeOrText('code'),
};

async function readFhir(db: Database, request: LayoutRequest): Promise<Records> {
  const { task, filesOf } = request;
  const { table: encounters, columns: e } = await readResources(db, filesOf('Encounter'), 'Encounter', ENCOUNTER);
  const visits = await pickStays(db, encounters, {
    id: e.id,
    type: e.class,
    types: task.stayTypes ?? STAY_TYPES,
    happened: `coalesce(${e.status.sql}, '') NOT IN ('planned', 'cancelled', 'entered-in-error')`,
  });
  const prioritised = await db.query(`SELECT 1 FROM ${visits.table.sql} WHERE ${e.priority.sql} IS NOT NULL LIMIT 1`);
  if (prioritised.length === 0) refuseUnplannedOnly(request, 'no stay has an Encounter.priority');
  const [admitted, discharged] = await datesSql(db, visits.table, [e.start, e.end], {});
  const stayWords = {
    admission_type: `if(${e.admitSource.sql} = 'born', 'newborn',
      coalesce(${decoded(e.priority.sql, PRIORITIES)}, ${decoded(e.admitSource.sql, ADMIT_SOURCES)}, ${e.priority.sql}))`,
    discharge_location: e.dischargeDisposition.sql,
  };
  const expired = `lower(${e.dischargeDisposition.sql}) = 'exp'`;

  const { table: patients, columns: p } = await readResources(db, filesOf('Patient'), 'Patient', PATIENT);
  const [born, death] = await datesSql(db, patients, [p.birthDate, p.deceasedDateTime], {});
  const words = {
    gender: p.gender.sql,
    ethnicity: `coalesce(${decoded(p.ethnicity.sql, ETHNICITIES)}, ${decoded(p.race.sql, RACES)}, ${p.race.sql})`,
    language: `regexp_replace(${p.language.sql}, '(?i)^eng?(-.*)?$', 'english')`,
    marital_status: `coalesce(${decoded(p.maritalStatus.sql, MARITAL_CODES)}, ${p.maritalStatus.sql})`,
  };
  const records = await joinStays(db, {
    visits: { ...visits, patient: e.subject, admitted, discharged, expired, words: stayWords },
    people: { ...(await keyed(db, patients, p.id)), born: born.local, death: death.local, words },
  });
  const listed = `SELECT ${e.id.sql} AS id, unnest(string_split(${e.diagnosis.sql}, ' ')) AS reference FROM ${visits.table.sql}`;
  const diagnoses = filesOf('Condition').length > 0 ? await diagnosesSql(db, request, listed) : undefined;
  return withDiagnoses(db, records, diagnoses, request);
}

/** A Condition names its Encounter, or is `listed` by it. */
async function diagnosesSql(db: Database, { filesOf }: LayoutRequest, listed: string): Promise<string> {
  const { table, columns: c } = await readResources(db, filesOf('Condition'), 'Condition', CONDITION);
  return `
    WITH conditions AS (
      SELECT ${c.id.sql} AS own, ${c.encounter.sql} AS encounter, coalesce(${c.icd10.sql}, ${c.icd9.sql}, ${c.code.sql}) AS code,
        CASE WHEN ${c.icd10.sql} IS NOT NULL THEN 10 WHEN ${c.icd9.sql} IS NOT NULL THEN 9 END AS version
      FROM ${table.sql} WHERE coalesce(${c.verificationStatus.sql}, '') NOT IN ('refuted', 'entered-in-error')
    )
    SELECT encounter AS id, code, version FROM conditions
    UNION ALL SELECT id, code, version FROM (${listed}) JOIN conditions ON own = ${referenced('reference')}`;
}
