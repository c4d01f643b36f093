// Lists the fields that a JSON Schema describes, for readers who would rather not read the schema.

import { h } from "./dom.js";

/** @typedef {{path: string, kind: string, isRequired: boolean, description: string}} SchemaField */

const DEEPEST = 6;

/** @param {any} schema */
function kindOf(schema) {
  if (Array.isArray(schema?.enum))
    return schema.enum.map((/** @type {unknown} */ each) => JSON.stringify(each)).join(" | ");
  const kinds = [schema?.type].flat().filter((kind) => typeof kind === "string");
  return kinds.join(" | ") + (typeof schema?.format === "string" ? ` (${schema.format})` : "");
}

/**
 * The daemon stores any JSON as a schema, so nothing about its shape is taken for granted.
 * @param {any} schema
 * @returns {SchemaField[]}
 */
function fieldsOf(schema, prefix = "", depth = 0) {
  if (depth > DEEPEST || !schema) return [];
  if (schema.items) return fieldsOf(schema.items, `${prefix}[]`, depth + 1);
  if (typeof schema.properties !== "object") return [];
  return Object.entries(schema.properties ?? {}).flatMap(([name, member]) => {
    const path = prefix ? `${prefix}.${name}` : name;
    const isRequired = Array.isArray(schema.required) && schema.required.includes(name);
    const description = typeof member?.description === "string" ? member.description : "";
    return [{ path, kind: kindOf(member), isRequired, description }, ...fieldsOf(member, path, depth + 1)];
  });
}

/**
 * Gives nothing if the schema names no fields.
 * @param {string} schema As JSON text.
 */
export function schemaFields(schema) {
  const rows = fieldsOf(JSON.parse(schema)).map(({ path, kind, isRequired, description }) => {
    const traits = [kind, isRequired && "required"].filter(Boolean).join(", ");
    return h("li", "", h("code", "", path), " ", h("small", "", traits), description && h("p", "", description));
  });
  return rows.length > 0 && h("ul", { class: "schema-fields", "aria-label": "Fields" }, rows);
}
