// What a plugin's names may look like. A lane tells the author of a wrong one, and the host checks again.

/** Of a job or a task. */
export const WORK_NAME = /^[A-Za-z][\w-]{0,63}$/;

/** A table or content type of the host's, or `*` for all of them. */
export const TABLE_OR_ALL = /^(\*|[\w.-]{1,128})$/;

/** Of a field that a hook may change. */
export const FIELD_NAME = /^[A-Za-z]\w{0,63}$/;

export const ZONE_NAME = /^[\w/+-]{1,64}$/;
