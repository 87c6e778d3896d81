import type { Database } from '../../tables/database.ts';
import { count } from '../../words.ts';

/** Why a stay takes no part at all, neither as a return nor as history, in the order in which it is asked. */
export const DROPPED = {
  undated: 'no admission time',
  backwards: 'discharged before admission',
  posthumous: "admitted after the patient's death",
  late: 'admitted after the end of the data',
};

/** The frame of the patient's stays before this one. */
export const EARLIER = 'PARTITION BY patient ORDER BY position ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING';

/**
 * A sort key for a moment. A value with no time of day ties with every other of its date, so where a group has one,
 * all of that date sort as the bare date: comparing pair by pair would give no consistent order.
 */
function sortKey(moment: string, group: string): string {
  return `CASE WHEN bool_and(${moment}_timed) OVER (PARTITION BY ${group}, ${moment})
    THEN ${moment}_at ELSE CAST(${moment} AS TIMESTAMP) END`;
}

/**
 * Puts each patient's stays in order. The table has a row for every stay: `position`, the reason that it is
 * `dropped` or null, and `ended`, which is the discharge or else the admission.
 */
export async function orderStays(db: Database, stays: string): Promise<string> {
  const timeline = db.newName('timeline');
  await db.run(`
    CREATE TABLE ${timeline} AS
    WITH checked AS (
      SELECT id, patient, died, admitted, admitted_at, admitted_timed, discharged,
        coalesce(discharged, admitted) AS ended, coalesce(discharged_at, admitted_at) AS ended_at,
        if(discharged IS NULL, admitted_timed, discharged_timed) AS ended_timed,
        CASE WHEN admitted IS NULL THEN 'undated'
          WHEN if(admitted_timed AND discharged_timed, discharged_at < admitted_at, discharged < admitted)
          THEN 'backwards' END AS fault
      FROM ${stays}
    ), keyed AS (
      SELECT *, ${sortKey('admitted', 'patient, fault')} AS admitted_key, ${sortKey('ended', 'patient, fault')} AS ended_key,
        died AND fault IS NULL AS fatal
      FROM checked
    ), ordered AS (
      SELECT *, row_number() OVER (PARTITION BY patient ORDER BY admitted_key, ended_key, id) AS position FROM keyed
    )
    SELECT * EXCLUDE (fault, fatal, admitted_key), coalesce(fault, CASE
      WHEN admitted_timed AND admitted_at >= min(if(fatal AND ended_timed, ended_at, NULL)) OVER earlier
        OR admitted >= min(if(fatal AND NOT ended_timed, ended, NULL)) OVER earlier
        OR NOT admitted_timed AND admitted >= min(if(fatal, ended, NULL)) OVER earlier
      THEN 'posthumous' END) AS dropped
    FROM ordered WINDOW earlier AS (${EARLIER})`);
  return timeline;
}

export interface DataEnd {
  /** YYYY-MM-DD; null when dates are shifted per patient. */
  day: string | null;
  shifted: boolean;
  warnings: string[];
}

/** Finds the day on which the data ends, unless it is given, and drops the stays that begin after it. */
export async function endData(
  db: Database,
  timeline: string,
  given: string | undefined,
  today: string,
): Promise<DataEnd> {
  const [{ stays, future, latest }] = await db.query<{ stays: number; future: number; latest: string | null }>(`
    SELECT count(*) AS stays, count(*) FILTER (admitted > today) AS future,
      CAST(max(greatest(if(admitted <= today, admitted, NULL), if(ended <= today, ended, NULL))) AS VARCHAR) AS latest
    FROM ${timeline}, (SELECT DATE '${today}' AS today) WHERE dropped IS NULL`);
  const shifted = future * 2 > stays;
  const day = given ?? (shifted ? null : latest);
  if (day !== null) {
    await db.run(`UPDATE ${timeline} SET dropped = 'late' WHERE dropped IS NULL AND admitted > DATE '${day}'`);
  }
  const warnings: string[] = [];
  if (shifted) {
    const effect =
      given === undefined
        ? "The data has no end, so a patient's last stay counts as not readmitted."
        : 'task.dataEnd then cuts each patient at a different real time: consider removing it.';
    warnings.push(
      `Most admissions lie in the future, so dates are taken to be shifted per patient, as in MIMIC. ${effect}`,
    );
  } else if (future > 0 && given === undefined) {
    warnings.push(`Left out ${count(future, 'stay')} with an admission date in the future. Check those dates.`);
  }
  return { day, shifted, warnings };
}
