export const MAX_KEY_BYTES = 512;
export const MAX_TTL_SECONDS = 100 * 365 * 86_400;
