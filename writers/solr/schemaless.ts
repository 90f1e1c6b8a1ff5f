/**
 * A schemaless core types a new field by its first value, so a first title "2024" would make titles numbers,
 * and a first boost of 1 would make boosts whole. We know the types, and declare the fields before Solr guesses.
 */
import type { Document, FieldValue } from '../document.js';
import type { SolrConnection } from './connection.js';
import { fieldOf, storedName, type Schema } from './schema.js';

const TEXT = 'text_general';

function typeOf(value: FieldValue): string {
  if (value instanceof Date) return 'pdates';
  return typeof value === 'number' ? 'pdoubles' : typeof value === 'boolean' ? 'booleans' : TEXT;
}

/** The types, by name, of the fields that these documents would add. Mixed values make text. */
export function newFields(schema: Schema, documents: Document[]): Map<string, string> {
  const types = new Map<string, string>();
  for (const { fields } of documents) {
    for (const [given, field] of fields) {
      if (schema.fields.has(given)) continue;
      const name = storedName(schema, given);
      if (!name || fieldOf(schema, name)) continue;
      for (const type of field.values.map(typeOf))
        types.set(name, (types.get(name) ?? type) === type ? type : TEXT);
    }
  }
  return new Map([...types].filter(([, type]) => schema.types.has(type)));
}

/** Adds the fields as Solr would: with several values, and text with a short copy for facets and sorting. */
export async function declareFields(
  connection: SolrConnection,
  schema: Schema,
  types: Map<string, string>,
  signal: AbortSignal,
): Promise<void> {
  const fields = Array.from(types, ([name, type]) => ({ name, type, multiValued: true }));
  const copies = fields
    .filter(({ name, type }) => type === TEXT && fieldOf(schema, `${name}_str`)?.multiValued)
    .map(({ name }) => ({ source: name, dest: `${name}_str`, maxChars: 256 }));
  const json = JSON.stringify({
    'add-field': fields,
    ...(copies.length > 0 && { 'add-copy-field': copies }),
  });
  await connection.request({ handler: 'schema', json }, signal);
  for (const field of fields) schema.fields.set(field.name, field);
}
