import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { literal, withDatabase } from '../../src/lib/tables/database.ts';
import { readTable } from '../../src/lib/tables/read.ts';
import { scratch } from '../support/scratch.ts';

/** Hands over the table that this content is read as. Its path has no extension, and looks like a pattern. */
export function withTable(content, reading, use) {
  const path = join(scratch({ 'file[1]': content }), 'file[1]');
  return withDatabase({ scratch: scratch(), threads: 1 }, async (db) =>
    use(db, await readTable(db, [{ name: 't', path }], reading)),
  );
}

/** The header, then the rows. */
export function cellsOf(content, reading = {}) {
  return withTable(content, reading, async (db, table) => {
    const rows = await db.query(`FROM ${table.sql} ORDER BY rowid`);
    return [table.columns.map(({ name }) => name), ...rows.map(Object.values)];
  });
}

export async function parquetOf(query, options = '') {
  const path = join(scratch(), 'table');
  await withDatabase({ scratch: scratch(), threads: 1 }, (db) =>
    db.run(`COPY (${query}) TO ${literal(path)} (FORMAT parquet${options})`),
  );
  return readFileSync(path);
}

export function zipOf(files, level = 6) {
  const entries = Object.entries(files).map(([name, content]) => [name, Buffer.from(content)]);
  return Buffer.from(zipSync(Object.fromEntries(entries), { level }));
}

const escaped = (text) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
const STYLES = { date: 1, timestamp: 2, padded: 3, time: 4, unit: 5 };

/** A cell is text, a number, a boolean, null, `{ date: 43864 }` and so on for a styled number, or `{ xml }`. */
export function xlsxOf(sheets, { from1904 = false, hidden = [] } = {}) {
  const texts = [];
  const cellXml = (cell, column, row) => {
    const start = `<c r="${String.fromCharCode(65 + column)}${row}"`;
    if (cell === null) return '';
    if (typeof cell === 'string') return `${start} t="s"><v>${texts.push(cell) - 1}</v></c>`;
    if (typeof cell === 'boolean') return `${start} t="b"><v>${Number(cell)}</v></c>`;
    if (typeof cell !== 'object') return `${start}><v>${cell}</v></c>`;
    const [[style, value]] = Object.entries(cell);
    return cell.xml ?? `${start} s="${STYLES[style]}"><v>${value}</v></c>`;
  };
  const rowXml = (cells, at) =>
    `<row r="${at + 1}">${cells.map((cell, column) => cellXml(cell, column, at + 1)).join('')}</row>`;
  const names = Object.keys(sheets);
  const parts = names.map((name, at) => [
    `xl/s${at}.xml`,
    `<worksheet><sheetData>${sheets[name].map(rowXml).join('')}</sheetData></worksheet>`,
  ]);
  const relation = (id, kind) => `<Relationship Id="${id}" Type="relationships/${kind}" Target="${id}.xml"/>`;
  const listed = names.map(
    (name, at) => `<sheet name="${name}" r:id="s${at}"${hidden.includes(name) ? ' state="hidden"' : ''}/>`,
  );
  return zipOf({
    '[Content_Types].xml': '<Types/>',
    'xl/workbook.xml': `<workbook><workbookPr date1904="${from1904}"/><sheets>${listed.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${names.map((_, at) => relation(`s${at}`, 'worksheet')).join('')}
      ${relation('texts', 'sharedStrings')}${relation('styles', 'styles')}</Relationships>`,
    'xl/texts.xml': `<sst>${texts.map((text) => `<si><t>${escaped(text)}</t></si>`).join('')}</sst>`,
    'xl/styles.xml': `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$-407]dd\\.mm\\.yyyy\\ hh:mm"/>
      <numFmt numFmtId="165" formatCode="00000"/><numFmt numFmtId="166" formatCode="[Red]0.0 &quot;days&quot;"/></numFmts>
      <cellXfs>${[0, 14, 164, 165, 20, 166].map((id) => `<xf numFmtId="${id}"/>`).join('')}</cellXfs></styleSheet>`,
    ...Object.fromEntries(parts),
  });
}
