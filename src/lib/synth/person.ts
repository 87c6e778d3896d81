import { CHRONIC_CONDITIONS, type Condition, pick, type Shares } from './clinical.ts';

export const DAYS_A_YEAR = 365.25;

/** What stays the same across a patient's stays. Empty text is a missing value. */
export interface Person {
  /** In years, at the first admission; exactly 0 for a baby born here. */
  age: number;
  gender: string;
  ethnicity: string;
  language: string;
  religion: string;
  maritalStatus: string;
  insurance: string;
  conditions: Condition[];
  charlson: number;
}

// biome-ignore format: a line a distribution
const SHARES = {
  ethnicity: [['WHITE', 0.66], ['BLACK/AFRICAN AMERICAN', 0.13], ['HISPANIC OR LATINO', 0.08], ['ASIAN', 0.05],
    ['MIDDLE EASTERN', 0.01], ['OTHER', 0.03], ['UNKNOWN/NOT SPECIFIED', 0.04]],
  language: [['ENGL', 0.76], ['', 0.12], ['SPAN', 0.06], ['RUSS', 0.02], ['CANT', 0.02], ['PORT', 0.02]],
  religion: [['CATHOLIC', 0.35], ['NOT SPECIFIED', 0.3], ['PROTESTANT QUAKER', 0.15], ['JEWISH', 0.1], ['', 0.1]],
  youngMarital: [['SINGLE', 0.52], ['MARRIED', 0.35], ['DIVORCED', 0.06], ['SEPARATED', 0.02], ['', 0.05]],
  oldMarital: [['MARRIED', 0.5], ['WIDOWED', 0.2], ['SINGLE', 0.15], ['DIVORCED', 0.09], ['SEPARATED', 0.01], ['', 0.05]],
  youngInsurance: [['Private', 0.57], ['Medicaid', 0.24], ['Medicare', 0.11], ['Government', 0.05], ['Self Pay', 0.03]],
  oldInsurance: [['Medicare', 0.87], ['Private', 0.1], ['Medicaid', 0.03]],
} satisfies Record<string, Shares<string>>;

export function drawPerson(random: () => number): Person {
  const age = drawAge(random);
  // One factor behind all of a patient's conditions makes them cluster, as real ones do.
  const illness = age < 18 ? 0 : (age / 65) ** 1.5 * (0.2 + 1.6 * random());
  const conditions = CHRONIC_CONDITIONS.filter(({ prevalence }) => random() < prevalence * illness);
  return {
    age,
    gender: random() < 0.52 ? 'M' : 'F',
    ethnicity: pick(SHARES.ethnicity, random),
    language: pick(SHARES.language, random),
    religion: pick(SHARES.religion, random),
    maritalStatus: age < 18 ? '' : pick(age < 55 ? SHARES.youngMarital : SHARES.oldMarital, random),
    insurance: pick(age < 65 ? SHARES.youngInsurance : SHARES.oldInsurance, random),
    conditions,
    charlson: conditions.reduce((sum, { weight }) => sum + weight, 0),
  };
}

function drawAge(random: () => number): number {
  const kind = random();
  if (kind < 0.05) return 0;
  if (kind < 0.08) return 1 + 16 * random();
  return 18 + 80 * ((random() + random()) / 2) ** 0.85;
}
