import { Groups, type ProjectSchema, Projects } from "@gitbeaker/rest";
import type { ForgeAdapter, ForgeApi } from "../adapter.ts";
import type { Repository } from "../types.ts";
import { issueRoutes } from "./issues.ts";
import { pullRoutes } from "./pulls.ts";
import { type Transport, createTransport } from "./transport.ts";
import { metadataRoutes } from "./metadata.ts";

const CURES: ForgeAdapter["hints"] = [
  [
    /^401/,
    "The token is wrong, has expired, or (for auto_merge) may not merge into the base. Put a valid one in GITLAB_TOKEN.",
  ],
  [/^403.*insufficient_(granular_)?scope/, 'Give the token the "api" scope.'],
  // GitLab gives no reason.
  [
    /^403/,
    "Give the token the Developer role, and see under Settings > General that the project is not archived and has merge requests and issues turned on.",
  ],
  [/^409.*already exists/i, "Close that merge request, or set another pull_request.branch."],
  [/^409.*SHA/, "The branch has just moved. Run again."],
  [/source.branch.*not exist/i, "The branch is not on the forge. Run again to push it."],
  [/target.branch.*not exist/i, "Name a base branch that the repository has."],
  [/^40[56]/, "It cannot merge as it stands. Fix what its page shows, or turn off pull_request.auto_merge."],
];

export const gitlab: ForgeAdapter = {
  name: "GitLab",
  hints: CURES,
  apiUrl: (url) => `${url}/api/v4`,
  connect(apiUrl, fetch) {
    const transport = createTransport(apiUrl, fetch);
    return {
      ...repositoryRoutes(transport),
      ...pullRoutes(transport),
      ...metadataRoutes(transport),
      ...issueRoutes(transport),
    };
  },
};

function repositoryRoutes(transport: Transport): Pick<ForgeApi, "repository" | "repositories"> {
  return {
    async repository(repo) {
      return toRepository(await new Projects(transport).show(repo));
    },
    async repositories(group, topic) {
      // Left to itself, GitLab also lists what other groups have shared with this one.
      const query = { topic, includeSubgroups: true, withShared: false, perPage: 100 };
      return (await new Groups(transport).allProjects(group, query)).map(toRepository);
    },
  };
}

function toRepository({ path_with_namespace, archived }: ProjectSchema): Repository {
  return { name: path_with_namespace, archived };
}
