import { Groups, type ProjectSchema, Projects } from "@gitbeaker/rest";
import type { Driver, ForgeApi } from "./api.ts";
import type { Repository } from "./forge.ts";
import { issueRoutes } from "./gitlab-issues.ts";
import { pullRoutes } from "./gitlab-pulls.ts";
import { type Transport, transportFor } from "./gitlab-requester.ts";
import { trimmingRoutes } from "./gitlab-trimmings.ts";

const CURES: Driver["cures"] = [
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
  [/^40[56]/, "It cannot merge as it stands. Mend what its page shows, or turn off pull_request.auto_merge."],
];

export const gitlab: Driver = {
  name: "GitLab",
  cures: CURES,
  apiUrl: (url) => `${url}/api/v4`,
  connect(apiUrl, fetch) {
    const transport = transportFor(apiUrl, fetch);
    return {
      ...repositoryRoutes(transport),
      ...pullRoutes(transport),
      ...trimmingRoutes(transport),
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
