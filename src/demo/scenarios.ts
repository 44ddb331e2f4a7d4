import hero from '../../examples/hero.json' with { type: 'json' };
import type { Transition } from '../experiments/transitions.ts';
import { COMMANDS, toWinner } from '../experiments/transitions.ts';
import type { JsonObject } from '../support/json.ts';

export interface Scenario {
  definition: JsonObject;
  visitorsPerDay: number;
  /** By goal: each alternative's true conversion rate, and for an order its median value. */
  goals: Record<string, { rates: number[]; median?: number }>;
  /** What an administrator does at the end. */
  ending?: Transition;
}

/** One experiment for each thing that the dashboard can say. */
export const SCENARIOS: Scenario[] = [
  {
    definition: {
      name: 'newsletter-popup',
      description: 'Ask for an address on arrival, or on the way out?',
      alternatives: ['on-arrival', 'on-exit'],
    },
    visitorsPerDay: 150,
    goals: { '': { rates: [0.03, 0.07] } },
    ending: toWinner('on-exit'),
  },
  {
    definition: {
      name: 'gift-wrap',
      description: 'Offer gift wrapping in the basket.',
      alternatives: ['without', 'with'],
    },
    visitorsPerDay: 2,
    goals: { '': { rates: [0.08, 0.08] } },
    ending: COMMANDS.pause,
  },
  {
    definition: {
      name: 'install-banner',
      description: 'Safari gets one banner and Chrome the other, so most of this traffic cannot be compared.',
      alternatives: ['app-store', 'play-store'],
      segmentation_rules: [['user-agent', ['safari'], ['chrome']]],
    },
    visitorsPerDay: 200,
    goals: { '': { rates: [0.06, 0.06] } },
  },
  {
    definition: {
      name: 'recommendations',
      description: 'A bandit picks the shelf under each product.',
      alternatives: ['bestsellers', 'similar', 'new'],
      algorithm: 'thompson',
    },
    visitorsPerDay: 200,
    goals: { '': { rates: [0.05, 0.08, 0.04] } },
  },
  {
    definition: {
      name: 'checkout',
      description: 'Three ways through the checkout.',
      alternatives: ['three-steps', 'one-page', 'express'],
      smallest_lift: 0.15,
      goals: [
        'purchase',
        { name: 'revenue', type: 'per-visitor', format: 'currency', cap: 'auto', guardrail: 0.1 },
        { name: 'abandoned', include: ['cart'], exclude: ['purchase'], direction: 'lower' },
      ],
      primary_goal: 'purchase',
    },
    visitorsPerDay: 900,
    goals: {
      cart: { rates: [0.2, 0.2, 0.2] },
      purchase: { rates: [0.08, 0.083, 0.108] },
      revenue: { rates: [0.08, 0.083, 0.108], median: 42 },
    },
  },
  {
    definition: {
      name: 'trust-badges',
      description: 'Do badges under the button help? Below 15% they are not worth their licence.',
      alternatives: ['without', 'with'],
      smallest_lift: 0.15,
    },
    visitorsPerDay: 500,
    goals: { '': { rates: [0.12, 0.118] } },
  },
  {
    definition: {
      name: 'discount-popup',
      description: 'More addresses for the newsletter, as long as purchases do not suffer.',
      alternatives: ['none', 'corner', 'full-screen'],
      smallest_lift: 0.1,
      on_harm: 'switch-off',
      goals: ['signup', { name: 'purchase', guardrail: 0.15 }],
      primary_goal: 'signup',
    },
    visitorsPerDay: 450,
    goals: { signup: { rates: [0.08, 0.085, 0.16] }, purchase: { rates: [0.1, 0.1, 0.055] } },
  },
  { definition: hero, visitorsPerDay: 120, goals: { '': { rates: [0.1, 0.11] } } },
];
