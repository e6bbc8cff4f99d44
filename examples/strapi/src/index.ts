import type { Core } from '@strapi/strapi';
import { registerModula } from 'modula-plugins/strapi';

export default {
  register({ strapi }: { strapi: Core.Strapi }) {
    registerModula(strapi, { config: 'modula.config.json', adminToken: process.env.MODULA_TOKEN });
  },
};
