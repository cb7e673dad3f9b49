import type { Explanation, ExplainResult } from "../../schema/command-results.ts";
import { loadFleet } from "../fleet/fleet.ts";
import { Forges } from "../fleet/forges.ts";
import type { Member } from "../fleet/member.ts";
import type { Snapshot } from "../fleet/snapshot.ts";
import { Visitor } from "../fleet/visitor.ts";
import { messageOf } from "../system/error.ts";
import { cleanPath } from "../system/paths.ts";
import { sideBySide } from "../system/progress.ts";
import { membersFor, type SyncOptions } from "./sync.ts";
import { MemberTemplate } from "./template/member-template.ts";
import { Template } from "./template/template.ts";
import { TEMPLATE_SUFFIX } from "./template/version.ts";

const UNREAD = { branch: null, entry: async () => undefined };

/** Says, for each repository, which layer, rule and variables decide a path. */
export async function explain(written: string, options: SyncOptions): Promise<ExplainResult> {
  const path = cleanPath(written);
  const forges = new Forges(options);
  const fleet = await loadFleet(options, options.target === undefined ? forges : undefined);
  const template = await Template.read(fleet);
  const visitor = new Visitor(forges);
  // Only a condition needs a look at the repository.
  const conditional = template.layers.some(({ if_exists, files }) => if_exists && files.has(path));
  const explainFor = async (member: Member): Promise<ExplainResult["repos"][number]> => {
    const viewOf = (facts?: Snapshot): Promise<MemberTemplate> =>
      MemberTemplate.of(template, member, facts ?? UNREAD);
    try {
      return {
        name: member.name,
        ...decisionsOn(path, await (conditional ? visitor.read(member, viewOf) : viewOf())),
      };
    } catch (error) {
      return { name: member.name, error: messageOf(error) };
    }
  };
  return {
    version: 1,
    command: "explain",
    path,
    repos: await sideBySide((await membersFor(fleet, options)).members, options, explainFor),
  };
}

function decisionsOn(path: string, view: MemberTemplate): Explanation {
  const { template, member } = view;
  const file = view.files.get(path);
  const rule = template.ruleFor(path);
  const others = template.layers.filter((layer) => layer.files.has(path) && layer !== file?.layer);
  const passedOver = others.map((layer) => {
    if (view.layers.includes(layer)) return { layer: layer.dir, reason: "a later layer wins" };
    const inGroup = layer.groups?.some((group) => member.groups.includes(group)) ?? true;
    return {
      layer: layer.dir,
      reason: inGroup ? `there is no ${layer.if_exists}` : `only for ${layer.groups!.join(", ")}`,
    };
  });
  const line = rule && template.fleet.document.place(["rules", template.rules.indexOf(rule)]).line;
  return {
    layer: file?.layer.dir ?? null,
    source: file?.source ?? null,
    passed_over: passedOver,
    mode: rule?.mode ?? "copy",
    rule: rule ? { path: rule.path, line: line!, prune: rule.prune ?? false } : null,
    opt_out: view.optOutOf(path) ?? null,
    vars: file && TEMPLATE_SUFFIX.test(file.source) ? Object.fromEntries(member.vars) : {},
  };
}
