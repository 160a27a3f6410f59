//! The .deb and the tarball that `tools/package` makes.

use std::fs;
use std::process::Command;

use crate::server::Server;
use crate::support::{Folder, assert_contains, finish, repository};

#[track_caller]
fn shell(folder: &Folder, lines: &str) -> String {
    finish(Command::new("bash").args(["-exc", lines]).current_dir(folder.path("")), b"").exits_with(0).stdout
}

/// The unit's command, with its variables filled in as systemd does.
fn command_of(unit: &str) -> String {
    let values = |key| unit.lines().filter_map(move |line| line.strip_prefix(key));
    let mut command = values("ExecStart=").next().unwrap().to_owned();
    for (name, value) in values("Environment=").filter_map(|it| it.trim_matches('"').split_once('=')) {
        command = command.replace(&format!("${{{name}}}"), value).replace(&format!("${name}"), value);
    }
    command
}

#[test]
#[ignore = "needs dpkg-dev"]
fn both_packages_install_and_work_in_an_empty_folder() {
    let folder = Folder::new();
    let mut package = Command::new(repository("tools/package"));
    finish(package.args([&folder.path("out"), env!("CARGO_BIN_EXE_inbench")]), b"").exits_with(0);
    // dpkg is given a root of its own, with this machine's list of packages for the dependencies.
    let dpkg = "PATH=$PATH:/usr/sbin:/sbin dpkg --root=$PWD/root --log=$PWD/log --force-not-root --force-script-chrootless";
    shell(
        &folder,
        &format!(
            "mkdir -p root/var/lib/dpkg/{{info,updates}} local empty; cp /var/lib/dpkg/status root/var/lib/dpkg
             {dpkg} --install out/*.deb
             tar -xf out/*.tar.gz -C local --strip-components 1"
        ),
    );
    assert_contains(&shell(&folder, "dpkg-deb --field out/*.deb Depends"), "libc6");
    for (prefix, zsh) in [("root/usr", "vendor-completions"), ("local", "site-functions")] {
        let run = shell(&folder, &format!("cd empty; env -i ../{prefix}/bin/inbench run --quick 2>&1"));
        assert_contains(&run, "GG_N_03");
        assert_contains(&shell(&folder, &format!("zcat {prefix}/share/man/man1/inbench-scp.1.gz")), "drain");
        for (file, part) in [
            ("bash-completion/completions/inbench", "--fail-fast"),
            (&format!("zsh/{zsh}/_inbench"), "#compdef inbench"),
            ("fish/vendor_completions.d/inbench.fish", "complete -c inbench"),
            ("doc/inbench/docs/tutorial.md", "inbench"),
            ("doc/inbench/copyright", "======== rasn v"),
            ("doc/inbench/copyright", "Lua.org, PUC-Rio"),
        ] {
            assert_contains(&folder.read(&format!("{prefix}/share/{file}")), part);
        }
    }

    let unit = command_of(&folder.read("root/usr/lib/systemd/system/inbench-scp.service"));
    let on_free_ports = unit.replace("127.0.0.1:9464", "127.0.0.1:0") + " --listen tcp://127.0.0.1:0";
    let mut scp = Command::new(folder.path("root/usr/bin/inbench"));
    scp.args(on_free_ports.split(' ').skip(1)).current_dir(folder.path("empty"));
    assert_eq!(Server::listening(&mut scp).interrupt(), 0);

    shell(&folder, &format!("{dpkg} --remove inbench"));
    assert!(!fs::exists(folder.path("root/usr/bin/inbench")).unwrap());
}
