/** Synthea's CSV export. */
import type { Database } from '../../tables/database.ts';
import { datesSql } from '../../tables/dates.ts';
import { readTable } from '../../tables/read.ts';
import { findColumn, requireColumn, type TextColumn, type TextTable } from '../../tables/table.ts';
import type { Layout, LayoutRequest, Records } from './layout.ts';
import {
  decoded,
  joinStays,
  keyed,
  MARITAL_CODES,
  pickStays,
  refuseUnplannedOnly,
  versionByForm,
  withDiagnoses,
} from './visits.ts';

const STAY_TYPES = ['inpatient'];

export const SYNTHEA: Layout = {
  name: 'synthea',
  title: 'Synthea CSV',
  required: ['encounters', 'patients'],
  optional: ['conditions', 'payers'],
  stayTypes: STAY_TYPES,
  read: readSynthea,
};

const NOT_SYNTHEA = "If the table is not Synthea's, point data at it alone and map its headers in task.columns.";

async function readSynthea(db: Database, request: LayoutRequest): Promise<Records> {
  const { task, filesOf } = request;
  refuseUnplannedOnly(request, 'Synthea has none');
  const read = (table: string): Promise<TextTable> => readTable(db, filesOf(table), task);
  const [encounters, patients] = [await read('encounters'), await read('patients')];
  const column = (name: string): TextColumn => requireColumn(encounters, name, NOT_SYNTHEA);
  const types = task.stayTypes ?? STAY_TYPES;
  const visits = await pickStays(db, encounters, { type: column('ENCOUNTERCLASS'), id: column('Id'), types });
  const [admitted, discharged] = await datesSql(db, visits.table, ['START', 'STOP'].map(column), task);
  const payers = filesOf('payers').length > 0 ? await read('payers') : undefined;
  const insurance = payers
    ? `(SELECT min(payer.${requireColumn(payers, 'NAME').sql}) FROM ${payers.sql} AS payer
        WHERE payer.${requireColumn(payers, 'Id').sql} = visit.${column('PAYER').sql})`
    : 'NULL';

  const life = ['BIRTHDATE', 'DEATHDATE'].map((name) => requireColumn(patients, name));
  const [born, death] = await datesSql(db, patients, life, task);
  const cell = (name: string): string => findColumn(patients, name)?.sql ?? 'NULL::VARCHAR';
  const words = {
    gender: cell('GENDER'),
    ethnicity: `if(lower(${cell('ETHNICITY')}) = 'hispanic', 'hispanic', ${cell('RACE')})`,
    marital_status: `coalesce(${decoded(cell('MARITAL'), MARITAL_CODES)}, ${cell('MARITAL')})`,
  };
  const records = await joinStays(db, {
    visits: { ...visits, patient: column('PATIENT'), admitted, discharged, words: { insurance } },
    people: {
      ...(await keyed(db, patients, requireColumn(patients, 'Id'))),
      born: born.local,
      death: death.local,
      words,
    },
  });
  const conditions = filesOf('conditions').length > 0 ? await read('conditions') : undefined;
  const diagnoses =
    conditions &&
    `SELECT *, ${versionByForm('code')} AS version FROM (
      SELECT ${requireColumn(conditions, 'ENCOUNTER').sql} AS id, ${requireColumn(conditions, 'CODE').sql} AS code
      FROM ${conditions.sql})`;
  return withDiagnoses(db, records, diagnoses, request);
}
