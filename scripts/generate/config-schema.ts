import { z } from 'zod';
import type { Key } from '../../src/config/kinds.js';
import { KEYS } from '../../src/config/schema.js';

/** The JSON Schema of the config, for editors. Unknown keys pass, as they do when it loads. */
export function configSchema(): object {
  const properties = Object.entries<Key>(KEYS).map(([name, key]): [string, object] => {
    const own = z.toJSONSchema(key.schema, { io: 'input', target: 'draft-7' });
    delete own.$schema;
    return [
      name,
      {
        description: `${key.help} Allowed: ${key.allowed}.`,
        default: key.fallback,
        anyOf: [...(own.anyOf ?? [own]), { $ref: '#/definitions/defaultOrVariable' }],
      },
    ];
  });
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'modula.config.json',
    type: 'object',
    allowComments: true,
    allowTrailingCommas: true,
    properties: Object.fromEntries(properties),
    definitions: {
      defaultOrVariable: {
        anyOf: [{ type: 'null' }, { type: 'string', pattern: String.raw`^$|\$\{\w+(:-[^}]*)?\}` }],
      },
    },
  };
}
