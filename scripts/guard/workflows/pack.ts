import type { Pack } from "../rule.ts";
import { agentInput } from "./agent-input.ts";
import { artifactToEnv } from "./artifact-to-env.ts";
import { broadPush, openCommand, permissions, unpinnedAction } from "./hygiene.ts";
import { scriptInjection } from "./script-injection.ts";
import { untrustedCheckout } from "./untrusted-checkout.ts";
import { Workflow } from "./workflow.ts";

export const pack: Pack<Workflow> = {
  rules: [
    untrustedCheckout,
    scriptInjection,
    artifactToEnv,
    agentInput,
    unpinnedAction,
    permissions,
    openCommand,
    broadPush,
  ],
  read: Workflow.read,
};
