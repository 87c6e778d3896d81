/** What synthetic patients come in with. Codes are real ICD-9-CM and DRG codes; every frequency is invented. */

/** Values, each with its share. The shares add up to 1. */
export type Shares<T> = readonly (readonly [T, number])[];

export interface Condition {
  code: string;
  /** Among patients of 65 in average health. */
  prevalence: number;
  /** Its weight in the Charlson index. */
  weight: number;
}

export const HEART_FAILURE: Condition = { code: '4280', prevalence: 0.16, weight: 1 };

export const CHRONIC_CONDITIONS: Condition[] = [
  HEART_FAILURE,
  { code: '412', prevalence: 0.07, weight: 1 }, // old myocardial infarction
  { code: '4439', prevalence: 0.06, weight: 1 }, // peripheral vascular disease
  { code: '2900', prevalence: 0.03, weight: 1 }, // dementia
  { code: '496', prevalence: 0.13, weight: 1 }, // chronic airway obstruction
  { code: '5715', prevalence: 0.03, weight: 1 }, // cirrhosis
  { code: '25000', prevalence: 0.2, weight: 1 }, // diabetes
  { code: '5859', prevalence: 0.12, weight: 2 }, // chronic kidney disease
  { code: '1629', prevalence: 0.05, weight: 2 }, // lung cancer
  { code: '042', prevalence: 0.006, weight: 6 }, // HIV
  { code: '4019', prevalence: 0.38, weight: 0 }, // hypertension
  { code: '2724', prevalence: 0.25, weight: 0 }, // hyperlipidaemia
  { code: '42731', prevalence: 0.15, weight: 0 }, // atrial fibrillation
];

/** Secondary diagnoses of one stay, outside the Charlson index: anaemia, low sodium, acidosis and the like. */
export const PASSING_CODES = [
  '2859',
  '2761',
  '2762',
  '2768',
  '51881',
  '2875',
  '4589',
  '53081',
  '3051',
  'V5861',
  'E8788',
];

export interface Complaint {
  name: string;
  code: string;
  aprDrg: string;
  msDrg: string;
}

function complaint(name: string, code: string, aprDrg: string, msDrg: string): Complaint {
  return { name, code, aprDrg, msDrg };
}

const PNEUMONIA = complaint('PNEUMONIA', '486', '139', '194');
export const DECOMPENSATION = complaint('CONGESTIVE HEART FAILURE', '42823', '194', '292');
export const BIRTH = complaint('NEWBORN', 'V3000', '640', '795');

export const ACUTE: Shares<Complaint> = [
  [PNEUMONIA, 0.24],
  [complaint('SEPSIS', '0389', '720', '871'), 0.24],
  [complaint('URINARY TRACT INFECTION', '5990', '463', '690'), 0.14],
  [complaint('GASTROINTESTINAL BLEED', '5789', '253', '378'), 0.14],
  [complaint('ACUTE RENAL FAILURE', '5849', '460', '683'), 0.12],
  [complaint('CELLULITIS', '6826', '383', '603'), 0.12],
];

export const PLANNED: Shares<Complaint> = [
  [complaint('KNEE REPLACEMENT', '71536', '302', '470'), 0.4],
  [complaint('HIP REPLACEMENT', '71535', '301', '470'), 0.3],
  [complaint('CORONARY ARTERY BYPASS GRAFT', '41401', '166', '236'), 0.3],
];

export const CHILDHOOD: Shares<Complaint> = [
  [PNEUMONIA, 0.55],
  [complaint('APPENDICITIS', '5409', '225', '343'), 0.45],
];

export function pick<T>(shares: Shares<T>, random: () => number): T {
  let left = random();
  for (const share of shares) {
    left -= share[1];
    if (left < 0) return share[0];
  }
  return shares[0][0];
}
