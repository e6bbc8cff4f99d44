import { dial, type Dial } from '../connecting/dial.js';

/** Every socket that a lane has to the database comes from here, and only after a grant. */
export const openSocket: Dial = (server) => dial(server);
