import type { ColumnType } from '../columns.ts';
import type { Task } from '../spec/task.ts';
import { type DatabaseOptions, withDatabase } from '../tables/database.ts';
import type { SourceFile } from '../tables/source.ts';
import type { Cohort } from './cohort.ts';
import { buildEventsCohort } from './events/build.ts';
import { unpackedFiles } from './files.ts';
import { addJoin, readJoins, withoutJoinedValues } from './join.ts';
import { readmissionCandidates } from './readmission/candidates.ts';
import { shapeCohort } from './shape.ts';
import { tableCandidates } from './table.ts';

export interface CohortRequest extends DatabaseOptions {
  files: SourceFile[];
  task: Task;
  /** As YYYY-MM-DD. What lies after it is the future. */
  today: string;
  /** For scoring: the model's features, with the types that it was trained with. */
  trained?: ColumnType[];
}

export function buildCohort(request: CohortRequest): Promise<Cohort> {
  const { task, trained } = request;
  if (task.kind === 'events') return buildEventsCohort({ ...request, task });
  return withDatabase(request, async (db) => {
    const all = await unpackedFiles(request);
    const joins = await readJoins(db, all, task);
    const files = all.filter(({ join }) => join === undefined);
    const own = withoutJoinedValues(task, joins);
    let candidates =
      own.kind === 'readmission'
        ? await readmissionCandidates(db, { ...request, files, task: own })
        : await tableCandidates(db, { ...request, files, task: own });
    for (const join of joins) candidates = await addJoin(db, candidates, join, { task, trained });
    return shapeCohort(db, candidates, task, trained);
  });
}
