import type { Namespace } from '../../src/sandbox/binding/definition.js';
import { NAMESPACES } from '../../src/sandbox/api/namespaces.js';
import { test } from '../../src/sandbox/testing/namespace.js';

/** What a plugin sees, then what only its tests do. */
export const DOCUMENTED: readonly Namespace[] = [...NAMESPACES, test];
