import type { FastifySchema, RouteOptions } from 'fastify';
import { z } from 'zod';
import { productVersion } from '../../infra/version.ts';
import type { App, Services } from '../app.ts';
import { PROBLEM_TYPE, problemSchema } from '../problems.ts';

const securitySchemes = {
  bearer: { type: 'http', scheme: 'bearer', description: 'WARDCAST_API_TOKEN' },
  basic: { type: 'http', scheme: 'basic', description: 'Any user name, with WARDCAST_API_TOKEN as the password' },
  webhookToken: { type: 'http', scheme: 'bearer', description: 'WARDCAST_WEBHOOK_TOKEN' },
  signature: { type: 'apiKey', in: 'header', name: 'webhook-signature', description: 'Standard Webhooks' },
};

const SCHEMES = { api: ['bearer', 'basic'], webhook: Object.keys(securitySchemes), probe: [] };

function jsonSchemaOf(schema: unknown, io: 'input' | 'output'): z.core.JSONSchema.BaseSchema {
  const { $schema: _, ...rest } = z.toJSONSchema(schema as z.ZodType, { io });
  return rest;
}

function parametersOf(place: 'path' | 'query', schema: unknown): object[] {
  if (!schema) return [];
  const { properties = {}, required = [] } = jsonSchemaOf(schema, 'input');
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: place,
    required: required.includes(name),
    schema,
  }));
}

function operationOf({ summary, params, querystring, body, response = {} }: FastifySchema): object {
  const answers = Object.entries(response as Record<string, z.ZodType>).map(([status, schema]) => {
    const type = String(schema.meta()?.contentMediaType ?? 'application/json');
    const content = { [type]: { schema: jsonSchemaOf(schema, 'output') } };
    return [status, { description: schema.description ?? 'The answer', content }];
  });
  const problem = { [PROBLEM_TYPE]: { schema: { $ref: '#/components/schemas/Problem' } } };
  return {
    summary,
    parameters: [...parametersOf('path', params), ...parametersOf('query', querystring)],
    requestBody: body && { required: true, content: { 'application/json': { schema: jsonSchemaOf(body, 'input') } } },
    responses: { ...Object.fromEntries(answers), default: { description: 'An RFC 9457 problem', content: problem } },
  };
}

/** Describes the routes that are added after it. */
export function openApiRoutes(app: App, { settings }: Services): void {
  const routes: RouteOptions[] = [];
  app.addHook('onRoute', (route) => {
    if (route.method !== 'HEAD') routes.push(route as RouteOptions);
  });

  const schema = { summary: 'This document', response: { 200: z.looseObject({}) } };
  app.get('/openapi.json', { schema }, async () => {
    const paths: Record<string, object> = {};
    for (const { url, method, schema, config } of routes) {
      if (!schema?.summary) continue;
      const path = url.replace(/:(\w+)/g, '{$1}');
      const needed = SCHEMES[config?.access ?? 'api'].map((scheme) => ({ [scheme]: [] }));
      const security = settings.apiToken === undefined ? [...needed, {}] : needed;
      paths[path] = { ...paths[path], [String(method).toLowerCase()]: { ...operationOf(schema), security } };
    }
    return {
      openapi: '3.1.0',
      info: { title: 'Wardcast', version: productVersion() },
      paths,
      components: { securitySchemes, schemas: { Problem: jsonSchemaOf(problemSchema, 'output') } },
    };
  });
}
