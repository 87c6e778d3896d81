/** Guesses for a hospital's own extract: which header is what, and what its words mean. */
import { RESERVED } from '../cohorts/layouts/extract.ts';
import { FEATURES } from '../cohorts/readmission/features.ts';
import { lists } from '../cohorts/selection.ts';
import { type Draft, guess, note, quoted } from './draft.ts';
import { guessStrays, guessTypes, guessValues, namesOf, unfitColumns } from './features.ts';
import { type Surveyed, wordsOf } from './survey.ts';
import { PATIENT, ROW_ID } from './table.ts';

const DATES = {
  admitted: /\b(admi|adm\b|aufn|entree|ingreso|opname|start|begin|date in\b)|^in$/,
  discharged: /\b(disch|dc\b|dis\b|entl|sortie|alta\b|ontslag|end\b|ende\b|stop\b|date out\b)|^out$/,
  born: /birth|born|\bdob\b|\bgeb|naissance|nacimiento/,
};

const DIED =
  /\b(died|dead|death|deceased|expired?|mortality|dod|verstorben|tod|deces|exitus)\b|^(deathtime|sterbedatum)/;

/** A column that has a feature's own name is mapped too. */
const HEADERS: Record<string, RegExp> = {
  admission_type: /^(adm\w* ?(type|method)|type of admission|aufnahmeart|urgency)$/,
  insurance: /^(payer|payor|insurer|versicherung|kostentrager)$/,
  gender: /^((patient )?(sex|gender)|geschlecht|sexe|sexo|geslacht)$/,
  age: /^((patient )?age( (at admission|in years|years|yrs))?|alter|edad)$/,
  ethnicity: /^(race|ethnic group)$/,
  language: /^sprache$/,
  marital_status: /^(marital|familienstand)$/,
  discharge_location: /^(discharge (disposition|destination)|discharged to|disposition|entlassungsart)$/,
  charlson: /^(cci|charlson .*)$/,
};

/** Each meaning, and sites' words for it that the cohort's own rules do not know. */
const WORDS: Record<string, Record<string, RegExp>> = {
  died: { yes: /^(ja|j|oui|s[ií]|died|dead|deceased|expired|verstorben)$/i, no: /^(nein|non|nee|alive|survived)$/i },
  gender: { f: /^(w|weiblich|woman|femme|mujer|v)$/i, m: /^(männlich|man|homme|hombre)$/i },
  admission_type: {
    emergency: /^(notfall|urgence|unplanned|non-?elective|acute|ed|er)$/i,
    elective: /^(elektiv|geplant|planned|scheduled|programmé)$/i,
    newborn: /^(geburt|birth)$/i,
  },
};

const FROM_DATES = ['length_of_stay', 'prior_admissions', 'days_since_discharge', 'lace'];
const AFTERWARDS = /\b(readmi\w*|wiederaufnahme|next|follow ?up|outcome|label|target)\b/;

/** Undefined unless the table has a stay's id, a patient, and both dates. */
export function draftExtract(columns: Surveyed[]): Draft | undefined {
  const mapped = new Map<string, Surveyed>();
  const free = (): Surveyed[] => columns.filter((column) => ![...mapped.values()].includes(column));
  const map = (name: string, fits: (column: Surveyed) => boolean): void => {
    const column = free().find(fits);
    if (column && !mapped.has(name)) mapped.set(name, column);
  };
  map('id', ({ words, unique }) => ROW_ID.test(words) && unique);
  map('id', ({ words }) => ROW_ID.test(words));
  map('patient', ({ words }) => PATIENT.test(words));
  map('id', ({ unique, dates, words }) => unique && !dates && /(id|nr|no|number)$/.test(words));
  for (const [name, pattern] of Object.entries(DATES)) {
    map(
      name,
      ({ words, dates }) => dates && pattern.test(words) && !/\b(prior|prev\w*|last|next|icu|expected)\b/.test(words),
    );
  }
  if (!['id', 'patient', 'admitted', 'discharged'].every((name) => mapped.has(name))) return undefined;
  map(
    'died',
    ({ words, dates, distinct }) => DIED.test(words) && !/\d|drg|risk/.test(words) && (dates || distinct <= 2),
  );
  for (const { name, kind } of FEATURES.filter((feature) => !FROM_DATES.includes(feature.name))) {
    const typed = ({ numbers, present }: Surveyed): boolean => kind === 'category' || numbers > present / 2;
    map(
      name,
      (column) => typed(column) && (column.words === name.replaceAll('_', ' ') || HEADERS[name]?.test(column.words)),
    );
  }

  const draft: Draft = {
    layout: 'extract',
    title: 'an extract with one row a stay',
    task: { kind: 'readmission', horizonDays: 30 },
    notes: {},
  };
  const destination = mapped.get('discharge_location');
  const deaths = !mapped.has('died') && destination ? deathsIn(destination) : undefined;
  const headers = Object.fromEntries([...mapped].map(([name, column]) => [name, column.name]));
  if (destination && deaths) {
    headers.died = destination.name;
    guessValues(draft, 'died', deaths, `Guess: which words of ${quoted(destination.name)} mean a death in hospital.`);
  }
  guess(draft, 'columns', headers, 'Guess: our names, and your headers for them.');
  if (!headers.died)
    note(draft, 'task.columns', 'No column seems to tell of death in hospital. If one does, add it as died.');
  guessFeatures(draft, mapped, free());
  for (const [name, column] of mapped) {
    if (FEATURES.some((feature) => feature.name === name && feature.kind === 'number'))
      guessStrays(draft, column, name);
    const words = column.common.flatMap(({ value }) =>
      Object.entries(WORDS[name] ?? {}).flatMap(([meaning, pattern]) =>
        pattern.test(value) ? [[value, meaning]] : [],
      ),
    );
    guessValues(draft, name, Object.fromEntries(words), `Guess: what the words of ${quoted(column.name)} mean.`);
  }
  return draft;
}

/** Many extracts record a death only as a discharge destination. Undefined when none is one, or they are too many to list. */
function deathsIn({ common, distinct }: Surveyed): Record<string, string> | undefined {
  const words = common.map(({ value }) => [value, DIED.test(wordsOf(value)) ? 'yes' : 'no']);
  return distinct === words.length && words.some(([, died]) => died === 'yes') ? Object.fromEntries(words) : undefined;
}

function guessFeatures(draft: Draft, mapped: Map<string, Surveyed>, others: Surveyed[]): void {
  const ours = FEATURES.map(({ name }) => name);
  const supplied = ours.filter(
    (name) => mapped.has(name) || FROM_DATES.includes(name) || (name === 'age' && mapped.has('born')),
  );
  const unfit = unfitColumns(others);
  unfit.set(
    'may be known only after discharge',
    namesOf(others.filter(({ words }) => AFTERWARDS.test(words) || DIED.test(words))),
  );
  unfit.set(
    'named like a column that the cohort makes',
    namesOf(others.filter(({ name }) => lists([...ours, ...RESERVED], name))),
  );
  const extras = others.filter(({ name }) => ![...unfit.values()].flat().includes(name));
  guess(
    draft,
    'features',
    [...supplied, ...namesOf(extras)],
    'Guess: remove any that is not known on the day of discharge.',
  );
  for (const [reason, names] of unfit) {
    if (names.length > 0) note(draft, 'task.features', `Left out ${quoted(...names)}: ${reason}.`);
  }
  guessTypes(draft, extras);
}
