import type { ColumnType } from '../../columns.ts';
import type { ReadmissionTask } from '../../spec/task.ts';
import type { Database } from '../../tables/database.ts';
import type { SourceFile } from '../../tables/source.ts';
import type { Candidates, Field } from '../shape.ts';

export interface LayoutRequest {
  /** The files of one of the layout's tables; none when it is optional and absent. */
  filesOf(table: string): SourceFile[];
  task: ReadmissionTask;
  trained?: ColumnType[];
  /** The features that the model uses. The source columns of the others may be absent. */
  used: ReadonlySet<string>;
}

/** A hospital's records as the readmission rules read them: the names of tables or views, whatever the source. */
export interface Records {
  /**
   * One row a stay:
   * - `id`, `patient`: text, never null
   * - `admitted`, `discharged`: see `momentColumns`
   * - `died`, `has_patient`: booleans, never null
   * - `age`: years at admission, unrounded
   * - `admission_type`, `insurance`, `gender`, `ethnicity`, `language`, `marital_status`, `discharge_location`:
   *   the site's own words, untranslated
   */
  stays: string;
  /** Numeric features that are taken from `stays`, under their own names, and not worked out. */
  given?: string[];
  /** Further features, whose columns are in `stays`. */
  extras?: Field[];
  /**
   * `id` (the stay's), `severity`, `mortality`: one row for each distinct source row.
   * As with `diagnoses`: undefined when this data lacks the table, and null when the layout has none.
   */
  drgs: string | undefined | null;
  /** `id` (the stay's), `code` as written, `version` (9 or 10; null for any other code system). */
  diagnoses: string | undefined | null;
  /** The source rows that were read as stays, and those of them that `stays` does not hold. */
  read: number;
  attrition: Candidates['attrition'];
  scopes: Candidates['scopes'];
  warnings: string[];
}

export interface Layout {
  name: string;
  /** Its name in messages. */
  title: string;
  /** The tables by which it is recognised. */
  required: string[];
  optional: string[];
  /** Which files hold a table, when they are not simply named after it. */
  filesOf?(names: string[], table: string): string[];
  /** The default of `task.stayTypes`. A layout without one holds nothing but stays. */
  stayTypes?: string[];
  read(db: Database, request: LayoutRequest): Promise<Records>;
}

/** Selects a date as `NAME` (the day as written), `NAME_at` (the instant) and `NAME_timed` (has a time of day). */
export function momentColumns(name: string, date: { local: string; instant: string; timed: string }): string {
  return `CAST(${date.local} AS DATE) AS ${name}, ${date.instant} AS ${name}_at, ${date.timed} AS ${name}_timed`;
}

/** Years between two SQL dates. */
export function yearsBetween(born: string, day: string): string {
  return `CAST(CAST(${day} AS DATE) - CAST(${born} AS DATE) AS DOUBLE) / 365.25`;
}
