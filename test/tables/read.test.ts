import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { rowsOf, tableCohort } from '../support/table.ts';

const CLEAN = 'id,dose,ward,y\n1,1200.5,Süd – A,1\n2,,None,0\n3,-0.25,Süd – A,0\n';
const ROWS = [
  { id: '1', label: 1, dose: 1200.5, ward: 'Süd – A' },
  { id: '2', label: 0, dose: null, ward: 'None' },
  { id: '3', label: 0, dose: -0.25, ward: 'Süd – A' },
];
const [HEADER, ...BODY] = CLEAN.trim().split('\n');

test.each(
  Object.entries({
    clean: CLEAN,
    'a byte-order mark': `\ufeff${CLEAN}`,
    'UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le'),
    'big-endian UTF-16 without a mark': Buffer.from(CLEAN, 'utf16le').swap16(),
    'Windows-1252': Buffer.from(CLEAN.replaceAll('–', '\x96'), 'latin1'),
    gzip: gzipSync(CLEAN),
    CRLF: CLEAN.replaceAll('\n', '\r\n'),
    CR: CLEAN.replaceAll('\n', '\r'),
    tabs: CLEAN.replaceAll(',', '\t'),
    bars: CLEAN.replaceAll(',', '|'),
    'semicolons and decimal commas': CLEAN.replaceAll(',', ';').replaceAll('.', ',').replace('1200', '1.200'),
    'thousands and exponents': CLEAN.replace('1200.5', '"1,200.5"').replace('-0.25', '-2.5E-1'),
    'titles and empty rows': `Export, May\n\n,,,\n${CLEAN.replace('\n2', '\n\n  \n,,,\n2')}`,
    'empty trailing columns': CLEAN.replaceAll('\n', ',,\n'),
    'a delimiter after each row': `${HEADER}\n${BODY.map((line) => `${line},\n`).join('')}`,
    padding: CLEAN.replaceAll(',', ' , '),
    "R's short header": `${HEADER}\n${BODY.map((line, row) => `"r${row}",${line}\n`).join('')}`,
    'a spelling of missing': CLEAN.replace('2,,', '2,N/A,'),
    'two files': { 'a.csv': `${HEADER}\n${BODY[0]}`, 'b.csv': 'Y,id,ward,dose\n0,2,None,\n0,3,Süd – A,-0.25' },
  }),
)('a file with %s gives the clean result', async (_name, content) => {
  expect(rowsOf(await tableCohort(content, { id: 'id' }))).toEqual(ROWS);
});

test('the quote that guards a formula comes off again', async () => {
  const cohort = await tableCohort("id,k,y\n1,'=SUM(A1),1\n2,'plain,0\n", { id: 'id' });
  expect(rowsOf(cohort).map(({ k }) => k)).toEqual(['=SUM(A1)', "'plain"]);
});

test.each([
  ['a,b,y\n1,2,0\n"x\ny",2,1\n1,2,3,4\n1,2,0\n', /line 5 has 4 cells, and the header has 3/],
  ['a,b,y\n1,2,0\n1,2\n1,2,0\n', /line 3 has 2 cells/],
  ['a,b,y\n1,2,0\n"1,2,0\n1,2,0\n', /quote after line 2 is never closed/],
  ['a,A,y\n1,2,0\n', /columns 1 and 2 have the same header/],
  ['a,,y\n1,2,0\n', /column 2 has values but no header/],
  ['a;y\n1,234;0\n5;1\n', /line 2, a: .*task.decimal/],
  ['a;y\n1,5;0\n2,5;0\n2.5;1\n', /line 4, a: not a number with the decimal mark ","/],
  [Buffer.from('a,y\n\xc4\xe0\xf2\xee,1\n', 'latin1'), /task.encoding/],
  [Buffer.concat([Buffer.from(CLEAN), Buffer.from('4,1,\xeb,0', 'latin1')]), /not all UTF-8/],
  [gzipSync(CLEAN).subarray(0, 30), /cut off/],
])('ambiguous or broken file %# is refused', async (content, message) => {
  await expect(tableCohort(content)).rejects.toThrow(message);
});

test('rows are numbered from 1 when a late fault sends the file through tidying', async () => {
  const { ids } = await tableCohort(`x,y\n${Array.from({ length: 5000 }, (_, row) => `${row},1\n`).join('')} \n7,0\n`);
  expect(ids.map(Number).sort((a, b) => a - b)).toEqual(Array.from({ length: 5001 }, (_, row) => row + 1));
});
