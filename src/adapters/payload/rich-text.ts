// Lexical keeps a tree of nodes as JSON. Its blocks, links and uploads have fields of their own.
import { isDoc, type Block, type Doc, type Field, type Payload } from './host.js';

export const RELATIONS = ['relationship', 'upload'];

/** Whether all fields that its nodes can have pass `test`, at any depth. False for another editor. */
export function everyInnerField(
  payload: Payload,
  richText: Field,
  test: (field: Field) => boolean,
): boolean {
  // A block may hold itself.
  const seen = new Set<Field>();
  const passes = (field: Field): boolean => {
    if (seen.has(field)) return true;
    seen.add(field);
    return test(field) && holdsOnlyPassing(field);
  };
  const holdsOnlyPassing = (field: Field): boolean => {
    if (field.type !== 'richText')
      return [field, ...blocksOf(payload, field)].every((one) => fieldsOf(one).every(passes));
    const byNode = field.editor?.editorConfig?.features.getSubFields;
    return !!byNode && [...byNode.values()].every((of) => named(of({})).every(passes));
  };
  return holdsOnlyPassing(richText);
}

/** Payload stores rich text as it was sent, and a client may send back the documents that it read. */
export function withoutRelated(payload: Payload, richText: Field, value: unknown): unknown {
  const byNode = richText.editor?.editorConfig?.features.getSubFields;
  const bareNode = (node: unknown): unknown => {
    if (!isDoc(node)) return node;
    const bare = { ...node };
    if ('relationTo' in node && 'value' in node) bare.value = idsIn(node.value);
    if (Array.isArray(node.children)) bare.children = node.children.map(bareNode);
    if (isDoc(node.fields)) {
      const fields = byNode?.get(String(node.type))?.({ node, req: { payload } });
      bare.fields = bareFields(payload, named(fields), node.fields);
    }
    return bare;
  };
  return isDoc(value) && value.root ? { ...value, root: bareNode(value.root) } : value;
}

export function blocksOf(payload: Payload, { blockReferences, blocks = [] }: Field): Block[] {
  const shared = payload.config.blocks ?? [];
  return (blockReferences ?? blocks).flatMap((block) =>
    typeof block === 'string' ? shared.filter(({ slug }) => slug === block) : block,
  );
}

function bareFields(payload: Payload, fields: readonly Field[], doc: Doc): Doc {
  const bare = { ...doc };
  for (const field of fields)
    if (field.name in doc) bare[field.name] = bareValue(payload, field, doc[field.name]);
  return bare;
}

function bareValue(payload: Payload, field: Field, value: unknown): unknown {
  const { localization } = payload.config;
  if (field.localized && localization && isDoc(value)) {
    const entries = Object.entries(value);
    const one = { ...field, localized: false };
    if (entries.every(([code]) => localization.localeCodes.includes(code)))
      return Object.fromEntries(entries.map(([code, own]) => [code, bareValue(payload, one, own)]));
  }
  if (RELATIONS.includes(field.type)) return idsIn(value);
  if (field.type === 'richText') return withoutRelated(payload, field, value);
  if (Array.isArray(value)) return value.map((row) => bareValue(payload, field, row));
  if (!isDoc(value)) return value;
  const block = blocksOf(payload, field).find(({ slug }) => slug === value.blockType);
  return bareFields(payload, fieldsOf(block ?? field), value);
}

function idsIn(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(idsIn);
  if (!isDoc(value)) return value;
  return 'relationTo' in value && 'value' in value
    ? { relationTo: value.relationTo, value: idsIn(value.value) }
    : (value.id ?? null);
}

function fieldsOf({ fields }: Field | Block): Field[] {
  return named(fields);
}

/** Payload does not flatten the fields of nodes, so rows, collapsibles and tabs are still there. */
function named(fields: readonly Field[] | null | undefined): Field[] {
  return (fields ?? []).flatMap((field) =>
    field.name ? field : named(field.tabs ?? field.fields),
  );
}
