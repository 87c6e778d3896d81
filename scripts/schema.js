// Writes the spec's JSON Schema, for editors.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { z } from 'zod';

export async function writeSpecSchema(built) {
  const { specSchema } = await import(pathToFileURL(join(built, 'lib/spec/spec.js')));
  const schema = { ...z.toJSONSchema(specSchema, { io: 'input', target: 'draft-7' }), title: 'Wardcast spec' };
  writeFileSync(join(built, 'spec.schema.json'), `${JSON.stringify(schema, null, 2)}\n`);
}
