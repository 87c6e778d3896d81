/** The columns of `cohort` and `score`. */
import { type Cohort, UNLABELLED } from '../cohorts/cohort.ts';
import { cellAt } from '../columns.ts';
import { bandOf, type Calibration } from '../learn/calibration.ts';
import { HOLDOUT, UNUSED } from '../learn/splits.ts';
import { type Sheet, sortedById } from './csv.ts';

function idColumns({ ids, patients }: Cohort): Sheet['columns'] {
  return [
    { name: 'id', cell: (row) => ids[row] },
    { name: 'patient', cell: (row) => patients[row] },
  ];
}

function sideOf(split: number): string | null {
  if (split === UNUSED) return null;
  return split === HOLDOUT ? 'holdout' : String(split);
}

export function cohortSheet(cohort: Cohort, splits?: Int8Array): Sheet {
  const columns = idColumns(cohort);
  columns.push({ name: 'label', cell: (row) => (cohort.labels[row] === UNLABELLED ? null : cohort.labels[row]) });
  const days = cohort.facts.find(({ name }) => name === 'days_to_readmission');
  if (days) columns.push({ name: days.name, cell: (row) => cellAt(days, row) });
  if (splits) columns.push({ name: 'split', cell: (row) => sideOf(splits[row]) });
  for (const feature of cohort.features.columns) {
    // A table may have a feature of its own called `label` or `split`.
    let { name } = feature;
    while (columns.some((column) => column.name.toLowerCase() === name.toLowerCase())) name += '_feature';
    columns.push({ name, cell: (row) => cellAt(feature, row) });
  }
  return { columns, rows: sortedById(cohort.ids) };
}

export function scoreSheet({
  cohort,
  risks,
  calibration,
}: {
  cohort: Cohort;
  risks: Float64Array;
  calibration: Calibration;
}): Sheet {
  return {
    columns: [
      ...idColumns(cohort),
      { name: 'risk', cell: (row) => risks[row] },
      { name: 'band', cell: (row) => bandOf(calibration, risks[row]) },
      { name: 'provisional', cell: (row) => cohort.provisional[row] === 1 },
    ],
    rows: sortedById(cohort.ids),
  };
}
