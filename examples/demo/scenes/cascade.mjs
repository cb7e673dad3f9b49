const HOOK = "#!/bin/sh\nnpm test\n";
const rules = (rule) => `<!-- BEGIN SHARED -->\n${rule}\n<!-- END SHARED -->\n`;
const packageJson = (fields) => `${JSON.stringify(fields, null, 2)}\n`;

const FIRST_TEMPLATE = {
  "hooks/pre-push": HOOK,
  "CONTRIBUTING.md": rules("Test before you push."),
  "package.json": packageJson({ scripts: { lint: "oxlint" } }),
};
const TEMPLATE_CHANGE = { "CONTRIBUTING.md": rules("Test and lint before you push.") };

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
      "package.json": packageJson({ name: "cli", scripts: { lint: "eslint .", build: "tsc" } }),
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
  explore: [
    ["git -C web log --stat", "the commit that xport made"],
    ["echo 24 > fleet/template/.nvmrc", "change the template"],
    ["xport -C fleet sync --fix", "and write it into the three work trees"],
  ],
  play(stage) {
    const members = MEMBERS.map((member) => publish(stage, member));
    const fleet = stage.repository("fleet");
    fleet.commit("Start the fleet", { "fleet.yaml": FLEET, ...inTemplate(FIRST_TEMPLATE) });
    fleet.commit("Ask for linting too", inTemplate(TEMPLATE_CHANGE));

    stage.say(
      "Three repositories, api, web and cli, share what is in fleet/template: a whole file,",
      "a marked block of CONTRIBUTING.md, and one key of package.json. Their Node version has",
      "no template: the newest wins. xport reads their remotes, and finds that two have strayed:",
    );
    stage.xport(fleet, ["sync", "--diff"], 2);
    stage.save(fleet, ["sync", "--diff"]);

    stage.say(
      "One command pushes the mend to a branch in each. On GitHub it also opens the",
      "pull requests; these remotes are local folders, so they get the branch alone.",
    );
    stage.xport(fleet, ["sync", "--pr"], 0);

    stage.say("A second run pushes nothing, so it is safe on a schedule:");
    stage.xport(fleet, ["sync", "--pr"], 0);

    for (const member of members) mergeCascade(member);
    stage.say("The maintainers merge those branches with git, and the fleet is in sync:");
    stage.xport(fleet, ["sync", "--verbose"], 0);
  },
};

function inTemplate(files) {
  return Object.fromEntries(Object.entries(files).map(([path, text]) => [`template/${path}`, text]));
}

function publish(stage, { name, branch, files }) {
  const member = stage.repository(name, branch);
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
