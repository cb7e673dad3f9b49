const HOOK = "#!/bin/sh\nnpm test\n";
const toSharedBlock = (rule) => `<!-- BEGIN SHARED -->\n${rule}\n<!-- END SHARED -->\n`;
const toJson = (fields) => `${JSON.stringify(fields, null, 2)}\n`;

const FIRST_TEMPLATE = {
  "hooks/pre-push": HOOK,
  "CONTRIBUTING.md": toSharedBlock("Test before you push."),
  "package.json": toJson({ scripts: { lint: "oxlint" } }),
};
const TEMPLATE_CHANGE = { "CONTRIBUTING.md": toSharedBlock("Test and lint before you push.") };

const MEMBERS = [
  {
    name: "api",
    branch: "main",
    files: { ...FIRST_TEMPLATE, ...TEMPLATE_CHANGE, ".node-version": "22.12.0\n" },
  },
  {
    name: "web",
    branch: "main",
    files: {
      ...FIRST_TEMPLATE,
      "CONTRIBUTING.md": `# Working on web\n${FIRST_TEMPLATE["CONTRIBUTING.md"]}Screenshots go in docs/.\n`,
      ".node-version": "20.19.0\n",
    },
  },
  {
    name: "cli",
    branch: "master",
    files: {
      ...TEMPLATE_CHANGE,
      "package.json": toJson({ name: "cli", scripts: { lint: "eslint .", build: "tsc" } }),
    },
  },
];

const FLEET = `templates:
  - template
rules:
  - { path: CONTRIBUTING.md, mode: block, begin: "<!-- BEGIN SHARED", end: "<!-- END SHARED" }
  - { path: package.json, mode: merge }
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
    const members = MEMBERS.map((member) => createMember(workspace, member));
    const fleet = workspace.createRepository("fleet");
    fleet.commit("Start the fleet", { "fleet.yaml": FLEET, ...toTemplatePaths(FIRST_TEMPLATE) });
    fleet.commit("Ask for linting too", toTemplatePaths(TEMPLATE_CHANGE));

    workspace.print(
      "Three repositories, api, web and cli, share what is in fleet/template: a whole file,",
      "a marked block of CONTRIBUTING.md, and one key of package.json. Their Node version is not",
      "in the template: the newest wins. xport reads their remotes, and finds that two have drifted:",
    );
    workspace.runXport(fleet, ["sync", "--diff"], 2);
    workspace.saveResult(fleet, ["sync", "--diff"]);

    workspace.print(
      "One command pushes the fix to a branch in each. On GitHub it also opens the",
      "pull requests; these remotes are local folders, so they only get the branch.",
    );
    workspace.runXport(fleet, ["sync", "--pr"], 0);

    workspace.print("A second run pushes nothing, so it is safe on a schedule:");
    workspace.runXport(fleet, ["sync", "--pr"], 0);

    for (const member of members) mergeCascade(member);
    workspace.print("The maintainers merge those branches with git, and the fleet is in sync:");
    workspace.runXport(fleet, ["sync", "--verbose"], 0);
  },
};

function toTemplatePaths(files) {
  return Object.fromEntries(Object.entries(files).map(([path, text]) => [`template/${path}`, text]));
}

function createMember(workspace, { name, branch, files }) {
  const member = workspace.createRepository(name, branch);
  const remote = `../remotes/${name}.git`;
  member.commit(`Start ${name}`, { "README.md": `# ${name}\n`, ...files });
  member.git("clone", "--bare", ".", remote);
  member.git("remote", "add", "origin", remote);
  return member;
}

function mergeCascade(member) {
  if (!member.git("ls-remote", "origin", "xport/cascade")) return;
  member.git("pull", "--ff-only", "origin", "xport/cascade");
  member.git("push", "origin", "HEAD", ":xport/cascade");
}
