import { join } from 'node:path';
import { expect, test } from 'vitest';
import { withoutCodes } from '../../src/lib/cohorts/readmission/uncoded.ts';
import { cohortOf, EDGES, textsIn } from './readmission-support.ts';

const tables = {
  'PATIENTS.csv': 'SUBJECT_ID,GENDER,DOB\n1,F,1950-01-01\n',
  'ADMISSIONS.csv': `SUBJECT_ID,HADM_ID,ADMITTIME,DISCHTIME,DEATHTIME,ADMISSION_TYPE
1,first,2020-01-01 08:00,2020-01-03 08:00,,ELECTIVE
1,moved,2020-01-03 09:00,2020-01-04 08:00,,ELECTIVE
1,coded,2020-06-01 08:00,2020-06-02 08:00,,ELECTIVE
1,leaving,2021-06-01 08:00,2021-06-02 08:00,,ELECTIVE
1,open,2021-09-01 08:00,,,ELECTIVE
`,
  'DRGCODES.csv': 'HADM_ID,DRG_SEVERITY,DRG_MORTALITY\nfirst,1,1\nmoved,2,3\ncoded,4,4\n',
  'DIAGNOSES_ICD.csv': 'HADM_ID,ICD9_CODE\nfirst,4019\nmoved,4280\nmoved,4019\ncoded,042\n',
};
const features = ['drg_severity', 'drg_mortality', 'diagnosis_count', 'charlson', 'lace'];

async function codesAt(predictAt) {
  const { rows } = await cohortOf(tables, { predictAt, features });
  return Object.fromEntries(
    Object.values(rows).map((row) => [row.id, [...features, 'provisional'].map((name) => row[name])]),
  );
}

test("a coded model reads the stay's own codes, and is provisional without them", async () => {
  expect(await codesAt('coded')).toEqual({
    moved: [2, 3, 2, 1, 4, 0],
    coded: [4, 4, 1, 6, 6, 0],
    leaving: [null, null, 0, 0, 1, 1],
    open: [null, null, 0, 0, 0, 1],
  });
});

test("at discharge it reads those of the previous episode's last stay, and only an open stay is provisional", async () => {
  expect(await codesAt('discharge')).toEqual({
    moved: [null, null, 0, 0, 3, 0],
    coded: [2, 3, 2, 1, 2, 0],
    leaving: [4, 4, 1, 6, 6, 0],
    open: [null, null, 0, 0, 0, 1],
  });
});

test.each([{}, { ignore: ['charlson'] }, { categorical: ['charlson', 'lace', 'drg_severity'] }])(
  'blanking the codes equals reading the data without them: %j',
  async (keys) => {
    const all = textsIn(join(EDGES, 'tables'));
    const coded = await cohortOf(all, keys);
    const bare = await cohortOf({ 'ADMISSIONS.csv': all['ADMISSIONS.csv'], 'PATIENTS.csv': all['PATIENTS.csv'] }, keys);
    expect(coded.features).not.toEqual(bare.features);
    expect(withoutCodes(coded.features, coded.facts)).toEqual(bare.features);
  },
);
