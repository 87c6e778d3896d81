import { InputError } from '../../errors.ts';
import type { ReadmissionTask } from '../../spec/task.ts';
import type { Database } from '../../tables/database.ts';
import type { SourceFile } from '../../tables/source.ts';
import type { CohortRequest } from '../build.ts';
import { layoutOf, tableFiles } from '../layouts/index.ts';
import type { Records } from '../layouts/layout.ts';
import type { Candidates } from '../shape.ts';
import { buildEpisodes, linkStays, sameDayWarnings } from './episodes.ts';
import { checkValues, DIAGNOSIS_FEATURES, DRG_FEATURES, FACTS, FEATURES, usedFeatures } from './features.ts';
import { describeEpisodes, exclusions } from './index-stays.ts';
import { DROPPED, endData, orderStays } from './timeline.ts';
import { buildGlossary, fallenWords, WORD_FEATURES, type WordFeature } from './vocabulary.ts';

/** The index stays with their labels and features, and an account of every other stay. */
export async function readmissionCandidates(
  db: Database,
  request: Omit<CohortRequest, 'task'> & { task: ReadmissionTask },
): Promise<Candidates> {
  const { files, task, trained } = request;
  if (!task.columns) checkValues(task);
  const used = usedFeatures(task, trained);
  const names = files.map((file) => file.name);
  const layout = layoutOf(task, names);
  if (task.stayTypes && !layout.stayTypes && !trained) {
    throw new InputError(`task.stayTypes: in ${layout.title} every row is a stay. Remove the key, or use task.where.`);
  }
  const filesOf = (table: string): SourceFile[] => {
    const own = new Set(tableFiles(layout, names, table));
    return files.filter(({ name }) => own.has(name));
  };
  const records = await layout.read(db, { filesOf, task, trained, used });

  const glossaries = {} as Record<WordFeature, string>;
  const wordWarnings: string[] = [];
  for (const feature of WORD_FEATURES) {
    glossaries[feature] = await buildGlossary(db, task, records.stays, feature);
    // The admission type also decides who is a newborn and which returns were planned.
    if (used.has(feature) || feature === 'admission_type') {
      wordWarnings.push(...(await fallenWords(db, records.stays, feature, glossaries[feature])));
    }
  }

  const timeline = await orderStays(db, records.stays);
  const end = await endData(db, timeline, task.dataEnd, request.today);
  const linked = await linkStays(db, timeline, task.transferHours);
  const episodes = await buildEpisodes(db, linked, records.stays, glossaries.admission_type);
  const described = await describeEpisodes(db, { task, used, records, episodes, glossaries, dataEnd: end.day });

  const [{ continued }] = await db.query<{ continued: number }>(
    `SELECT (SELECT count(*) FROM ${linked}) - count(*) AS continued FROM ${episodes}`,
  );
  const attrition = [
    ...records.attrition,
    ...(await countReasons(db, timeline, 'dropped', DROPPED)),
    { reason: 'transferred, or within another stay', rows: continued },
    ...(await countReasons(db, described, 'excluded', exclusions(task))),
  ];
  await db.run(`DELETE FROM ${described} WHERE excluded IS NOT NULL`);
  return {
    sql: described,
    read: records.read,
    attrition: attrition.filter(({ rows }) => rows > 0),
    features: [...FEATURES, ...(records.extras ?? [])],
    facts: FACTS,
    scopes: records.scopes,
    warnings: [
      ...records.warnings,
      ...end.warnings,
      ...(await sameDayWarnings(db, linked)),
      ...absentCodeWarnings(records, used),
      ...wordWarnings,
    ],
    dataEnd: end.day,
    shifted: end.shifted || undefined,
  };
}

async function countReasons(
  db: Database,
  table: string,
  column: string,
  reasons: Record<string, string>,
): Promise<Candidates['attrition']> {
  const counts = await db.query<{ key: string | null; n: number }>(
    `SELECT ${column} AS key, count(*) AS n FROM ${table} GROUP BY 1`,
  );
  return Object.entries(reasons).map(([key, reason]) => ({
    reason,
    rows: counts.find((row) => row.key === key)?.n ?? 0,
  }));
}

function absentCodeWarnings(records: Records, used: ReadonlySet<string>): string[] {
  const kinds = [
    { table: records.drgs, name: 'DRG', features: DRG_FEATURES },
    { table: records.diagnoses, name: 'diagnosis', features: DIAGNOSIS_FEATURES },
  ];
  return kinds.flatMap(({ table, name, features }) => {
    const affected = features.filter((feature) => used.has(feature));
    if (table !== undefined || affected.length === 0) return [];
    return [
      `The data has no table of ${name} codes, so every stay counts as having none. ` +
        `Add the table, or train with ${affected.join(', ')} under task.ignore.`,
    ];
  });
}
