import { z } from 'zod';
import { balanceSchema, learnersSchema } from './learners.ts';
import { taskSchema } from './task.ts';

export const nameSchema = z
  .string()
  .regex(
    /^[a-z0-9][a-z0-9-]{0,62}$/,
    'use up to 63 lower-case letters, digits and hyphens, not starting with a hyphen',
  );

export const gateSchema = z.strictObject({
  minAuroc: z.number().min(0).max(1).optional().describe('reject a version whose holdout AUROC is lower'),
  maxAurocDrop: z.number().min(0).max(1).default(0.01).describe("how far under the champion's AUROC it may be"),
  approval: z.boolean().default(false).describe('a passing version waits for `models promote`'),
});

const source = z.string().min(1);

export const specSchema = z.strictObject({
  name: nameSchema,
  data: z
    .union([source.transform((one) => [one]), z.array(source).min(1)])
    .describe('a folder, file or glob, or a list of them'),
  task: taskSchema,
  holdout: z.number().min(0).max(0.9).default(0.1).describe('the share of patients kept back for validation'),
  split: z.enum(['patient']).default('patient'),
  folds: z.int().min(2).max(20).default(5),
  seed: z.int().min(0).max(0xffffffff).default(42),
  balance: z
    .union([balanceSchema.transform((one) => [one]), z.array(balanceSchema).min(1)])
    .optional()
    .describe('ways to balance the classes; each is tried'),
  learners: learnersSchema.optional(),
  alertRate: z.number().gt(0).lt(1).default(0.2).describe('the share of rows that the threshold flags'),
  gate: gateSchema.prefault({}),
});

export type Spec = z.infer<typeof specSchema>;
export type Gate = z.infer<typeof gateSchema>;
