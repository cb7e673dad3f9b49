import { Groups, type ProjectSchema, Projects } from "@gitbeaker/rest";
import type { Fetch, ForgeApi, Repository } from "../api.ts";
import { createIssueRoutes } from "./issues.ts";
import { createMetadataRoutes } from "./metadata.ts";
import { createPullRoutes } from "./pulls.ts";
import { createTransport } from "./transport.ts";

export function createApi(apiUrl: string, fetch: Fetch): ForgeApi {
  const transport = createTransport(apiUrl, fetch);
  return {
    getRepository: async (repo) => toRepository(await new Projects(transport).show(repo)),
    async listRepositories(group, topic) {
      // By default GitLab also lists the projects that other groups have shared with this one.
      const query = { topic, includeSubgroups: true, withShared: false, perPage: 100 };
      return (await new Groups(transport).allProjects(group, query)).map(toRepository);
    },
    ...createPullRoutes(transport),
    ...createMetadataRoutes(transport),
    ...createIssueRoutes(transport),
  };
}

function toRepository(project: ProjectSchema): Repository {
  return {
    name: project.path_with_namespace,
    archived: project.archived,
    restriction: findRestriction(project),
  };
}

/** `mirror` is set for a project that pulls from elsewhere, and not for one that only pushes a copy. */
function findRestriction(project: ProjectSchema): Repository["restriction"] {
  if (project.repository_access_level === "disabled") return "noRepository";
  if (project.mirror) return "mirror";
  return project.merge_requests_access_level === "disabled" ? "noPullRequests" : undefined;
}
