/** Dates as people write them. A column has one format, decided from all of its values and then its neighbours'. */
import { InputError } from '../errors.ts';
import { type Database, literal } from './database.ts';
import { cellError, type Reading, refuseCells, type TextColumn, type TextTable } from './table.ts';

/** SQL expressions for a column of dates. */
export interface DateSql {
  /** The TIMESTAMP as written. */
  local: string;
  /** The same less its UTC offset, for ordering. */
  instant: string;
  /** Whether it has a time of day. */
  timed: string;
}

const NO_DATE: DateSql = { local: 'NULL::TIMESTAMP', instant: 'NULL::TIMESTAMP', timed: 'NULL::BOOLEAN' };

const CLOCK = '(\\d{1,2}):(\\d\\d)(?::(\\d\\d(?:[.,]\\d+)?))?';
const TIME = `(?i)[T\\s,:]+${CLOCK}[\\s\\pZ]*(?:([ap])\\.?m\\.?)?\\s*(?:Z|UTC|GMT)?(?:([+-])(\\d\\d):?(\\d\\d)?)?$`;

interface Format {
  example: string;
  /** Of the date with each run of separators made a hyphen. */
  shape: string;
  patterns: string[];
}

const ISO: Format = { example: '2023-10-23', shape: '\\d{4}-\\d\\d?-\\d\\d?', patterns: ['%Y-%m-%d'] };
const ORDERS: Format[] = [
  { example: '23/10/2023', shape: '\\d\\d?-\\d\\d?-\\d{4}', patterns: ['%d-%m-%Y'] },
  { example: '10/23/2023', shape: '\\d\\d?-\\d\\d?-\\d{4}', patterns: ['%m-%d-%Y'] },
];
const FORMATS: Format[] = [
  ISO,
  ...ORDERS,
  { example: '23 Oct 2023', shape: '\\d\\d?-?\\pL+-?\\d{4}', patterns: ['%d-%b-%Y', '%d-%B-%Y', '%d%b%Y'] },
  { example: 'Oct 23, 2023', shape: '\\pL+-\\d\\d?-\\d{4}', patterns: ['%b-%d-%Y', '%B-%d-%Y'] },
  { example: '20231023', shape: '[12]\\d{7}', patterns: ['%Y%m%d'] },
];

function datePart(sql: string): string {
  return `regexp_replace(${sql}, ${literal(TIME)}, '')`;
}

function dayIn({ shape, patterns }: Format, sql: string): string {
  const text = `regexp_replace(regexp_replace(${datePart(sql)}, '(?i)(sep)t\\b|(\\d)(?:st|nd|rd|th)\\b', '\\1\\2', 'g'), '[-/.,\\s]+', '-', 'g')`;
  return `CASE WHEN regexp_full_match(${text}, ${literal(shape)}) THEN try_strptime(${text}, [${patterns.map(literal)}]) END`;
}

/** Adds the cell's time of day to its day; NULL when that is no time. */
function withTime(day: string, sql: string): DateSql {
  const group = (number: number): string => `regexp_extract(${sql}, ${literal(TIME)}, ${number})`;
  const value = (number: number): string => `coalesce(try_cast(replace(${group(number)}, ',', '.') AS DOUBLE), 0)`;
  const half = `lower(${group(4)})`;
  const hour = `CASE WHEN ${half} = '' THEN ${value(1)} ELSE ${value(1)} % 12 + if(${half} = 'p', 12, 0) END`;
  const valid = `${value(1)} <= if(${half} = '', 23, 12) AND ${value(2)} < 60 AND ${value(3)} < 61`;
  const seconds = `(${hour}) * 3600 + ${value(2)} * 60 + ${value(3)}`;
  const local = `(CASE WHEN ${valid} THEN (${day}) + to_microseconds(round((${seconds}) * 1e6)::BIGINT) END)`;
  const offset = `if(${group(5)} = '-', -1, 1) * (${value(6)} * 60 + ${value(7)})`;
  const instant = `(${local} - to_minutes((${offset})::BIGINT))`;
  return { local, instant, timed: `regexp_matches(${sql}, ${literal(TIME)})` };
}

async function readsAll(db: Database, table: TextTable, { sql }: TextColumn, reads: string): Promise<boolean> {
  const unread = `SELECT 1 FROM ${table.sql} WHERE ${sql} IS NOT NULL AND NOT coalesce(${reads}, false) LIMIT 1`;
  return (await db.query(unread)).length === 0;
}

/** A year of two digits is the latest that is not after next year. `%Y` would take it for the first century. */
function inCentury(date: string, format: string): string {
  if (!hasShortYear(format)) return `(CASE WHEN year(${date}) >= 1000 THEN ${date} END)`;
  return `(${date} - to_years(if(year(${date}) > ${new Date().getUTCFullYear() + 1}, 100, 0)))`;
}

export function hasShortYear(format: string | undefined): boolean {
  return /%-?y/.test(format ?? '');
}

/** The spec's format, for the whole cell or for its date alone: a birth date has no time. */
async function asStated(
  db: Database,
  table: TextTable,
  column: TextColumn,
  format: string,
): Promise<DateSql | undefined> {
  const dayFormat = format.replace(/[T\s,:]*%-?[HI].*$/, '');
  const whole = inCentury(`try_strptime(${column.sql}, ${literal(format)})`, format);
  const day = inCentury(`try_strptime(${datePart(column.sql)}, ${literal(dayFormat)})`, format);
  const ways = [withTime(day, column.sql)];
  if (!/%z/i.test(format)) ways.push({ local: whole, instant: whole, timed: String(dayFormat !== format) });
  await db.run(`SELECT try_strptime('', ${literal(format)}), try_strptime('', ${literal(dayFormat)})`).catch(() => {
    throw new InputError('task.dateFormat is not a strftime format. Write it like "%d/%m/%Y %H:%M".');
  });
  for (const way of ways) if (await readsAll(db, table, column, `${way.local} IS NOT NULL`)) return way;
  return undefined;
}

/** The commonest case, which needs no trial of formats. */
async function asPlainIso(db: Database, table: TextTable, column: TextColumn): Promise<DateSql | undefined> {
  const local = `try_cast(${column.sql} AS TIMESTAMP)`;
  const shape = `regexp_full_match(${column.sql}, '\\d{4}-\\d\\d-\\d\\d([ T]\\d\\d:\\d\\d(:\\d\\d)?)?')`;
  const plain = await readsAll(db, table, column, `${shape} AND ${local} IS NOT NULL`);
  return plain ? { local, instant: local, timed: `(strlen(${column.sql}) > 10)` } : undefined;
}

/** The formats that read every date of the column: two, when day and month could be swapped. */
async function fittingFormats(db: Database, table: TextTable, column: TextColumn, stated?: string): Promise<Format[]> {
  const { sql } = column;
  const [{ present, fitting }] = await db.query<{ present: number; fitting: number[] }>(
    `SELECT count(day) AS present, [${FORMATS.map((format) => `count(${dayIn(format, 'day')})::INTEGER`)}] AS fitting
     FROM (SELECT DISTINCT ${datePart(sql)} AS day FROM ${table.sql})`,
  );
  const whole = FORMATS.filter((_, position) => fitting[position] === present);
  if (whole.length === 1 || (whole.length > 1 && !stated)) return whole;
  if (stated)
    throw await cellError(
      db,
      table,
      column,
      `${sql} IS NOT NULL`,
      `its dates do not all fit task.dateFormat (${stated}). Correct the format, or the cells.`,
    );

  const short = `regexp_full_match(${datePart(sql)}, '\\d\\d?[-/. ]+(\\d\\d?|\\pL+)[-/. ]+\\d\\d')`;
  const lost = 'its year has lost its century. Export four-digit years, or set task.dateFormat, such as "%d/%m/%y".';
  await refuseCells(db, table, column, short, lost);
  const best = FORMATS[fitting.indexOf(Math.max(...fitting))];
  const problem = `not a date like ${Math.max(...fitting) > 0 ? `the others (${best.example})` : best.example}. Fix the cell or set task.dateFormat.`;
  throw await cellError(db, table, column, `${sql} IS NOT NULL AND (${dayIn(best, sql)}) IS NULL`, problem);
}

/** Takes a table's date columns together, since one may show the order of day and month for another. */
export async function datesSql(
  db: Database,
  table: TextTable,
  columns: (TextColumn | undefined)[],
  { dateFormat }: Reading,
): Promise<DateSql[]> {
  const findings: (DateSql | Format[])[] = [];
  for (const column of columns) {
    const stated = column && dateFormat ? await asStated(db, table, column, dateFormat) : undefined;
    const read = column ? (stated ?? (await asPlainIso(db, table, column))) : NO_DATE;
    findings.push(read ?? (column ? await fittingFormats(db, table, column, dateFormat) : NO_DATE));
  }
  let shown = findings.flatMap((finding) => (Array.isArray(finding) && finding.length === 1 ? finding : []));
  const open = findings.some((finding) => Array.isArray(finding) && finding.length > 1);
  if (open && !ORDERS.some((order) => shown.includes(order))) shown = await ordersShown(db, table);

  const dates: DateSql[] = [];
  for (const [position, finding] of findings.entries()) {
    const column = columns[position];
    if (!Array.isArray(finding)) dates.push(finding);
    else if (column) dates.push(await settle(db, table, column, finding, shown));
  }
  return dates;
}

/** The order of day and month in each of the table's columns that shows one, whether or not the task uses it. */
async function ordersShown(db: Database, table: TextTable): Promise<Format[]> {
  const shown: Format[] = [];
  for (const column of table.columns) {
    if (!(await readsAll(db, table, column, `regexp_matches(${column.sql}, '^\\d\\d?\\D+\\d\\d?\\D+\\d{4}')`)))
      continue;
    const fitting: Format[] = [];
    for (const order of ORDERS) {
      if (await readsAll(db, table, column, `(${dayIn(order, column.sql)}) IS NOT NULL`)) fitting.push(order);
    }
    if (fitting.length === 1) shown.push(fitting[0]);
  }
  return shown;
}

async function settle(
  db: Database,
  table: TextTable,
  column: TextColumn,
  fitting: Format[],
  shown: Format[],
): Promise<DateSql> {
  const formats = fitting.length === 1 ? fitting : fitting.filter((format) => shown.includes(format));
  const same = ORDERS.map((order) => `(${dayIn(order, column.sql)})`).join(' = ');
  if (formats.length !== 1 && !(await readsAll(db, table, column, same))) {
    throw new InputError(
      `${table.name}, ${column.name}: its dates fit both day-first and month-first order. ` +
        'Set task.dateFormat, such as "%d/%m/%Y" or "%m/%d/%Y".',
    );
  }
  const date = withTime(dayIn(formats[0] ?? fitting[0], column.sql), column.sql);
  const unread = `${column.sql} IS NOT NULL AND ${date.local} IS NULL`;
  await refuseCells(db, table, column, unread, 'not a time of day. Fix the cell.');
  return date;
}
