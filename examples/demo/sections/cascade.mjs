const HOOK = "#!/bin/sh\nnpm test\n";
const toSharedBlock = (rule) => `<!-- BEGIN SHARED -->\n${rule}\n<!-- END SHARED -->\n`;
const toMakefile = (lint) => `lint:\n\t${lint}\n\ntest:\n\tnpm test\n`;
const toRuffSettings = (length) => `[tool.ruff]\nline-length = ${length}\n`;
const toDockerfile = (python) => `FROM python:${python}\n`;

const FIRST_TEMPLATE = {
  Dockerfile: toDockerfile("3.12"),
  "hooks/pre-push": HOOK,
  "CONTRIBUTING.md": toSharedBlock("Test before you push."),
  "pyproject.toml": toRuffSettings(100),
  Makefile: toMakefile("ruff check"),
};
const TEMPLATE_CHANGE = {
  "CONTRIBUTING.md": toSharedBlock("Test and lint before you push."),
  Makefile: toMakefile("ruff check --preview"),
};

const MEMBERS = [
  { name: "api", branch: "main", edits: { ".node-version": "22.12.0\n", Dockerfile: toDockerfile("3.13") } },
  {
    name: "web",
    branch: "main",
    edits: {
      "CONTRIBUTING.md": `# Working on web\n${FIRST_TEMPLATE["CONTRIBUTING.md"]}Screenshots go in docs/.\n`,
      Makefile: `${FIRST_TEMPLATE.Makefile}\nserve:\n\tnpm start\n`,
      ".node-version": "20.19.0\n",
    },
  },
  {
    name: "cli",
    branch: "master",
    edits: { "pyproject.toml": `[project]\nname = "cli" # Published as acme-cli.\n\n${toRuffSettings(88)}` },
  },
];

const FLEET = `templates:
  - template
rules:
  - { path: CONTRIBUTING.md, mode: block, begin: "<!-- BEGIN SHARED", end: "<!-- END SHARED" }
  - { path: pyproject.toml, mode: merge }
  - { path: Makefile, mode: patch }
lock: true
versions: newest
watch:
  - { name: node, file: .node-version }
repos:
${MEMBERS.map(({ name }) => `  - { name: ${name}, url: ../remotes/${name}.git, checkout: ../${name} }\n`).join("")}`;

export const cascade = {
  title: "Keep a fleet in sync with its template",
  suggestions: [
    ["git -C web log --stat", "see the commit that xport made"],
    ["echo 24 > fleet/template/.nvmrc", "change the template"],
    ["xport -C fleet sync --fix", "and write it into the three work trees"],
  ],
  run(workspace) {
    const { fleet, members } = createFleet(workspace);

    workspace.print("Three repositories, api, web and cli, have files in common, in several variants:");
    workspace.runXport(fleet, ["inventory"], 0, { hideStderr: true });

    workspace.print(
      "They share what is in fleet/template: a whole file, a marked block of CONTRIBUTING.md,",
      "one key of pyproject.toml, and a Makefile in which each keeps its own edits. Their Node version",
      "is not in the template: the newest wins. xport reads their remotes, and finds that two have drifted:",
    );
    workspace.runXport(fleet, ["sync", "--diff"], 2);
    workspace.saveResult(fleet, ["sync", "--diff"]);

    workspace.print(
      "One command pushes the fix to a branch in each. On a forge it also opens the",
      "pull requests; these remotes are local folders, so they only get the branch.",
    );
    workspace.runXport(fleet, ["sync", "--pr"], 0);

    for (const member of members) mergeCascade(member);
    workspace.print(
      "Once those branches are merged, all are in sync. api keeps the higher version in its Dockerfile:",
    );
    workspace.runXport(fleet, ["sync", "--verbose"], 0);
  },
};

function toTemplatePaths(files) {
  return Object.fromEntries(Object.entries(files).map(([path, text]) => [`template/${path}`, text]));
}

/** All members get the first template, and all but web get its change. Then each makes its own edits. */
function createFleet(workspace) {
  const members = MEMBERS.map((member) => createMember(workspace, member));
  const fleet = workspace.createRepository("fleet");
  fleet.commit("Start the fleet", { "fleet.yaml": FLEET, ...toTemplatePaths(FIRST_TEMPLATE) });
  workspace.runQuietly(fleet, ["sync", "--fix"]);
  for (const member of members) member.commit("Sync with the template", {});
  fleet.commit("Ask for linting too", toTemplatePaths(TEMPLATE_CHANGE));
  workspace.runQuietly(fleet, ["sync", "api", "cli", "--fix"]);
  for (const [index, member] of members.entries()) {
    member.commit("Adapt the shared files", MEMBERS[index].edits);
    member.git("push", "origin", "HEAD");
  }
  return { fleet, members };
}

function createMember(workspace, { name, branch }) {
  const member = workspace.createRepository(name, branch);
  const remote = `../remotes/${name}.git`;
  member.commit(`Start ${name}`, { "README.md": `# ${name}\n` });
  member.git("clone", "--bare", ".", remote);
  member.git("remote", "add", "origin", remote);
  return member;
}

function mergeCascade(member) {
  if (!member.git("ls-remote", "origin", "xport/cascade")) return;
  member.git("pull", "--ff-only", "origin", "xport/cascade");
  member.git("push", "origin", "HEAD", ":xport/cascade");
}
