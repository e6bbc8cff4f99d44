import type { Area } from '../endpoint.js';
import { jsonMetrics } from '../metrics/json-metrics.js';
import { prometheusText } from '../metrics/prometheus.js';
import { respond } from '../respond.js';

export const metricsArea: Area = (context) => [
  { method: 'GET', path: '/metrics', permission: 'read', handle: () => jsonMetrics(context) },
  {
    method: 'GET',
    path: '/metrics/prometheus',
    permission: 'read',
    async handle({ res }) {
      const { type, text } = await prometheusText(context);
      respond(res, 200, { 'Content-Type': type }, text);
    },
  },
];
