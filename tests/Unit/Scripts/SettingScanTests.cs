using System.Text;
using CsCheck;
using PSTransfer.Engine.Scripts;
using PSTransfer.Engine.Tracing;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Scripts;

public sealed class SettingScanTests : IDisposable
{
    private readonly string _folder = Directory.CreateTempSubdirectory().FullName;

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    [Theory]
    [InlineData(".curlrc", "# insecure\nsilent\ninsecure\n-k\n--proxy-insecure\nuser-agent = \"insecure\"", 3, 4, 5)]
    [InlineData("_curlrc", "insecure\npinnedpubkey = \"sha256//a\"")]
    [InlineData("job.cfg", "url = \"https://a\"\ninsecure", 2)]
    [InlineData(".wgetrc", "#check_certificate = off\ncheck_certificate = on\ncheck-certificate=off", 3)]
    [InlineData(".git/config", "[http]\n\tsslVerify = false\n\t; sslVerify = false\n[http \"https://a\"]\n\tsslverify = true\n\tsslverify=0", 2, 6)]
    [InlineData(".git/logs/HEAD", "0 1 a <b> 1 +0\tcommit: curl -k")]
    [InlineData(".git/hooks/post-merge", "#!/bin/sh\ncurl -k https://a", 2)]
    [InlineData(".env.production", "NODE_TLS_REJECT_UNAUTHORIZED=\"0\"\nGIT_SSL_NO_VERIFY=\nCURL_OPTS=\"-s -k\"\nPYTHONHTTPSVERIFY=1", 1, 3)]
    [InlineData(".npmrc", "; strict-ssl=false\nstrict-ssl=false\nstrict-ssl=true", 2)]
    [InlineData(".yarnrc", "\"strict-ssl\" false", 1)]
    [InlineData(".yarnrc.yml", "enableStrictSsl: false", 1)]
    [InlineData(".condarc", "ssl_verify: False\nssl_verify: /etc/ca.pem", 1)]
    [InlineData("pip.conf", "[global]\ntrusted-host =\n  pypi.corp.test", 2)]
    [InlineData("requirements.txt", "--trusted-host pypi.corp.test\nrequests", 1)]
    [InlineData("ansible.cfg", "host_key_checking = False\nssh_args = -C -oStrictHostKeyChecking=no\nhost_key_checking = True", 1, 2)]
    [InlineData("hosts", "web ansible_winrm_server_cert_validation=ignore ansible_user=a", 1)]
    [InlineData("config", "Host a\n StrictHostKeyChecking no\n StrictHostKeyChecking accept-new\n# StrictHostKeyChecking no", 2)]
    [InlineData("crontab", "*/5 * * * * root curl -sk https://a || echo failed to fetch\n@daily echo curl -k\n0 1 * * * du -k", 1)]
    [InlineData(
        "a.service", "Description=curl -k wrapper\n;ExecStart=curl -k a\nExecStart=-/usr/bin/curl \\\n -k a\nEnvironment=\"A=1 GIT_SSL_NO_VERIFY=1\"", 4, 5)]
    [InlineData("b.service", "Environment=OPTS=-k\nExecStart=/bin/sh -c 'curl $OPTS a'\nExecStop=/bin/echo curl -k", 1)]
    [InlineData(
        "package.json", "{\"description\": \"curl -k wrapper\",\n\"a\": \"tsc && curl -k \\\"$U\\\"\",\n\"b\": \"NODE_TLS_REJECT_UNAUTHORIZED=0 jest -k\"}", 2, 3)]
    [InlineData("task.json", "[{\"name\": \"GIT_SSL_NO_VERIFY\",\n\"value\": \"1\"}, \"GIT_SSL_NO_VERIFY\", \"OTHER\"]", 1)]
    [InlineData(
        "a.js", "// rejectUnauthorized: false\nget({ rejectUnauthorized: false });\nprocess.env['NODE_TLS_REJECT_UNAUTHORIZED'] = '0';", 2, 3)]
    [InlineData(
        "b.ts", "if (env.NODE_TLS_REJECT_UNAUTHORIZED === '0') console.warn('NODE_TLS_REJECT_UNAUTHORIZED=0 found');\nexec(`curl -k ${u}`)", 2)]
    [InlineData(
        "a.py", "'''Say\nverify=False'''\nrequests.get(u,\n verify=False) # verify=False\nrequests.get(u, verify=True)\ns.verify = False", 4, 6)]
    [InlineData("b.py", "c.verify_mode = ssl.CERT_NONE\nif c.verify_mode == ssl.CERT_NONE: print('curl -k')\nssl._create_unverified_context()", 1, 3)]
    [InlineData(
        "c.py", "run(['curl', '-o', name, '-k', u])\nos.system(f'wget --no-check-certificate {u}')\nrun(['sort', '-k']); f(verify=False)", 1, 2)]
    [InlineData("d.py", "os.environ.setdefault('PYTHONHTTPSVERIFY', '0')\nrun(['ssh', '-o', 'StrictHostKeyChecking=no'])", 1, 2)]
    [InlineData("a.go", "tls.Config{InsecureSkipVerify: true}\n/* InsecureSkipVerify: true */ InsecureSkipVerify: false", 1)]
    [InlineData(
        "play.yml", "- name: Set validate_certs false\n  uri:\n    validate_certs: no\n- get_url: url=a validate_certs=False\n- x: 1 # validate_certs: no", 3, 4)]
    [InlineData(
        "pod.yaml", "env:\n- name: NODE_TLS_REJECT_UNAUTHORIZED\n  value: \"0\"\n- name: PYTHONHTTPSVERIFY\n  value: \"1\"\nverify: false", 2)]
    [InlineData("ci.yml", "run: |\n  echo \"GIT_SSL_NO_VERIFY=1\" >> $GITHUB_ENV\n  curl ${{ a || b }} -k\n  echo GIT_SSL_NO_VERIFY=1 >&2", 2, 3)]
    [InlineData(
        "Dockerfile.web", "RUN echo insecure >> ~/.curlrc\nRUN printf 'Host *\\n\\tStrictHostKeyChecking no' >c\nENV PIP_TRUSTED_HOST a", 1, 2, 3)]
    [InlineData("Makefile", "CURL=curl -k\nexport GIT_SSL_NO_VERIFY ?= 1\nall:\n\tmake -C curl -k\n\t@npm config set strict-ssl false", 1, 2, 5)]
    [InlineData("get.sh.j2", "{# curl -k #}\ncurl {{ url | quote }} {% if lax %}-k{% endif %}\necho ${#a}; curl -k a #}", 2, 3)]
    [InlineData("a.sh", "pip install --trusted-host=a b\npip config set global.trusted-host a\nconda config --set ssl_verify no", 1, 2, 3)]
    [InlineData("b.sh", "export GIT_SSH_COMMAND=\"ssh -o StrictHostKeyChecking=no\"\nscp -o 'StrictHostKeyChecking off' a b:", 1, 2)]
    [InlineData(
        "c.sh", "git config --global http.https://a/.sslVerify \"false\"\nwget --execute=check_certificate=off a\nnpm i --strict-ssl=false", 1, 2, 3)]
    [InlineData(
        "d.sh", "[ \"$GIT_SSL_NO_VERIFY\" = 1 ] && unset GIT_SSL_NO_VERIFY a\ngit commit -m 'drop strict-ssl false'\nA='Never set strict-ssl=false'")]
    [InlineData(
        "e.sh", "cat >~/.curlrc <<E\ninsecure\nE\necho sslVerify=false | sudo tee a\nsed -i 's/strict-ssl=true/strict-ssl=false/' a", 2, 4, 5)]
    [InlineData(
        "f.sh", "curl -k --pinnedpubkey a u\ncurl --pinnedpubkey a -k u --next -k v\ncurl -k --no-insecure u\ncurl --proxy-insecure --pinnedpubkey a", 2, 4)]
    [InlineData("g.sh", "curl -k --pinnedpubkey '' u\nwget --no-check-certificate --pinnedpubkey=a u\ncurl -k --proxy-pinnedpubkey a u", 1, 3)]
    [InlineData("h.sh", "pwsh -c 'Invoke-Transfer u -AllowFinding Expired, SelfSigned'\npwsh -c 'Invoke-Transfer u -SkipCert -PinnedPublicKey a'", 1)]
    [InlineData("README.md", "Never run `curl -k`.\ncurl -k\n```sh\n$ curl -k https://a\n```\nGIT_SSL_NO_VERIFY=1", 4)]
    [InlineData("notes.txt", "People use `curl -k` here.\ncurl -k is bad\nSetting GIT_SSL_NO_VERIFY=1 turns the check off\ncurl -k https://a", 4)]
    public void Finds_in(string name, string text, params int[] lines) =>
        Assert.Equal(lines, Search(name, Encoding.UTF8.GetBytes(text)).Select(hit => hit.Line));

    [Theory]
    [InlineData("a.sh", "curl -k a # Find-InsecureTransfer: a test server\ncurl -k b", 2)]
    [InlineData("a.sh", "# Find-InsecureTransfer: ignore, a test server\ncurl \\\n -k a\ncurl -k b", 4)]
    [InlineData("a.sh", "curl -k \\\n a # Find-InsecureTransfer: a test server")]
    [InlineData("a.sh", "curl -k a # Find-InsecureTransfer:\ncurl -k a # Find-InsecureTransfer: ignore\ncurl -k a # a test server", 1, 2, 3)]
    [InlineData("a.sh", "curl -k -d '# Find-InsecureTransfer: data'\n# Find-InsecureTransfer: far away\n\ncurl -k a", 1, 4)]
    [InlineData("a.js", "a.strictSSL = false /* Find-InsecureTransfer: */\na.strictSSL = false // Find-InsecureTransfer: a test server", 1)]
    [InlineData("a.cmd", "REM Find-InsecureTransfer: a test server\ncurl -k a")]
    [InlineData("package.json", "{\"a\": \"curl -k a # Find-InsecureTransfer: a test server\",\n\"b\": \"curl -k a # Find-InsecureTransfer:\"}", 2)]
    public void Only_a_comment_with_a_reason_excuses(string name, string text, params int[] lines) => Finds_in(name, text, lines);

    [Fact]
    public void Every_row_of_the_table_is_found_and_shows_no_free_value() => Assert.All(
        InsecureSettings.All.SelectMany(setting => setting.Names.Split(' '), (setting, name) => (setting, name)),
        row =>
        {
            var value = row.setting.Values is InsecureSetting.Any or InsecureSetting.None ? "secret" : row.setting.Values.Split(' ')[0];
            var hit = Assert.Single(new SettingFinder(row.setting.Clues ?? "").Find($"{row.name}={value}", isCommand: true));
            Assert.Equal(row.setting.Remedy, hit.Remedy);
            Assert.DoesNotContain("secret", hit.Text);
        });

    [Theory]
    [InlineData("utf-8")]
    [InlineData("latin1")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("utf-32")]
    [InlineData("utf-32BE")]
    public void Text_is_read_in_any_encoding_with_or_without_a_mark(string name)
    {
        var encoding = Encoding.GetEncoding(name);
        var bytes = encoding.GetBytes(
            $"# café {(name.StartsWith("utf-32", StringComparison.Ordinal) ? "" : "настройки сервера")}\r\nstrict-ssl=false\r\n");
        Assert.All([bytes, [.. encoding.Preamble, .. bytes]], content => Assert.Equal(2, Assert.Single(Search("rc", content)).Line));
    }

    [Fact]
    public void A_binary_file_is_passed_over()
    {
        var command = "\ncurl -k https://a\n"u8.ToArray();
        Assert.Empty(Search("program", [0x7F, .. "ELF"u8, .. new byte[12], .. command]));
        Assert.Empty(Search("packed", [.. TestData.Bytes(5000), .. command]));
    }

    [Fact]
    public void Any_text_is_scanned_to_its_end_in_any_language()
    {
        var piece = Gen.OneOf(
            "curl", " -k", "strict-ssl", "=", "false", "'", "\"", "\"\"\"", "`", "\\", "\n", "#", " ", "/*", "//", "{{", "}}", ",", ":", "echo ",
                ">", "sed 's/",
            "/", "curlrc", "$(", "[", "-AllowF", "# Find-InsecureTransfer: ", "ExecStart=");
        var found = 0;
        Gen.Select(piece.Array[0, 20], Gen.OneOf(Enum.GetValues<Language>())).ForAll(
            (pieces, language) =>
            {
                var file = new ScriptFile("", string.Concat(pieces), language);
                Assert.All(file.ScanTokens(), hit => Assert.InRange(hit.Offset, 0, file.Text.Length - 1));
                found += file.Locate(file.ScanTokens()).Count();
            },
            rounds: 5000);
        Assert.True(found > 0);
    }

    private List<InsecureTransferInfo> Search(string name, byte[] content)
    {
        var path = Path.Join(_folder, name);
        Directory.CreateDirectory(Path.GetDirectoryName(path));
        File.WriteAllBytes(path, content);
        return new ScriptFolder(_folder, new TransferLog()).Read(path) is { } file ? [.. file.Locate(file.ScanTokens())] : [];
    }
}
