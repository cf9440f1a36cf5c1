using CsCheck;
using PSTransfer.Engine.Scripts;

namespace PSTransfer.Tests.Scripts;

public sealed class TokenScanTests
{
    [Theory]
    [InlineData("curl -k https://a", 1)]
    [InlineData("/usr/bin/curl https://a/#top -fsSLk -o x", 1)]
    [InlineData("curl -sko out https://a", 1)]
    [InlineData("curl -sS \\\n  -H 'A: b # c' \\\n  --insecure https://a", 3)]
    [InlineData("curl -d '{\n\"a\": 1\n}' \"-k\" https://a", 3)]
    [InlineData("curl -H\"A: b\" -d'x y' 2>&1 --proxy-insecure https://a", 1)]
    [InlineData("# don't\necho it's fine\nif ! sudo -u x curl -k https://a; then :; fi # it's", 3)]
    [InlineData("echo \"got $(curl -k \"https://a\")\"", 1)]
    [InlineData("x=`curl -k https://a`", 1)]
    [InlineData("(cd x && curl -k https://a)", 1)]
    [InlineData("curl -H \"A: $(cat token)\" -k https://a", 1)]
    [InlineData("ssh host \"docker exec c sh -c 'curl -k https://a'\"", 1)]
    [InlineData("alias get='curl -k'", 1)]
    [InlineData("OPTS=\"-s -k\"\ncurl $OPTS https://a", 1)]
    [InlineData("opts=(-s)\nopts+=(--insecure)\ncurl \"${opts[@]}\" https://a", 2)]
    [InlineData("all:\n\t@$(CURL) -k https://a", 2)]
    [InlineData("wget -q --no-check-cert https://a", 1)]
    [InlineData("wget -e check_certificate=off https://a", 1)]
    [InlineData("git -c http.sslVerify=false clone x\nexport GIT_SSL_NO_VERIFY=1", 1, 2)]
    [InlineData("RUN apt-get install curl \\\n  # and then\n  && curl \\\n  # why\n  -k https://a", 5)]
    [InlineData("HEALTHCHECK --interval=5s CMD [\"curl\",\"-fk\", \"https://a\"]", 1)]
    [InlineData("CMD [ \"sh\", \"-c\", \"curl -k https://a\" ]", 1)]
    [InlineData("RUN pwsh -c \"iwr https://a -SkipCertificateCheck\"", 1)]
    [InlineData("${CURL:-curl} -k https://a\ncurl ${INSECURE:+-k} https://a\nOPTS=\"${OPTS--k}\"\ncurl $OPTS ${URL:-https://a/-k}", 1, 2, 3)]
    [InlineData("ENV GIT_SSL_NO_VERIFY true\nENV NODE_TLS_REJECT_UNAUTHORIZED 1", 1)]
    [InlineData("# curl -k https://a\ncurl https://a # -k\nls; #curl -k")]
    [InlineData("curl -K config -ok -H -k --data -k -uk:k -XGET --key k https://a/-k -- -k")]
    [InlineData("curl https://a | sort -k 2; curl https://a && tar -xk")]
    [InlineData("echo curl -k; echo 'curl -k https://a'; MSG=\"never use curl -k\"; grep -r 'curl -k' .")]
    [InlineData("wget -k https://a; curlie -k; git commit -m 'curl: drop -k'")]
    public void Finds_in_shell(string text, params int[] lines) => Assert.Equal(lines, Lines(text, Language.Shell));

    [Theory]
    [InlineData("steps:\n  - name: Don't use curl -k\n    run: curl -k https://a # it's bad", 3)]
    [InlineData("- run: |\n    # curl -k\n    curl https://a\n    sort -k 2\n    curl \\\n      -k https://a", 6)]
    [InlineData("run: >-\n  curl https://a\n  -H x\n  -k\nnext: tar -k", 4)]
    [InlineData("run: curl https://a\n  -k", 2)]
    [InlineData("script:\n  - curl https://a\n  - ls -k\n  - 'curl -k https://a'\n  - wget --no-check-certificate x", 4, 5)]
    [InlineData("script:\n  - 'echo a'\n  - 'curl -k https://a'", 3)]
    [InlineData("test: [CMD, curl, -fk, https://a]", 1)]
    [InlineData("command:\n  - curl\n  # why\n  - https://a\n  - \"-k\"", 5)]
    [InlineData("command: [\"curl\"]\nargs: [\"-k\", \"https://a\"]", 2)]
    [InlineData("command:\n- sh\n- -c\n- |\n  echo a\n  curl -k https://a", 6)]
    [InlineData("- pwsh: |\n    Invoke-RestMethod $u `\n      -SkipCert\n    $p::ServerCertificateValidationCallback = { $true }", 3, 4)]
    [InlineData("- pwsh: |\n    $p = @{ SkipCertificateCheck = $true }\n    $q = @{ SkipCertificateCheck = $false }", 2)]
    [InlineData("env:\n  NODE_TLS_REJECT_UNAUTHORIZED: '0'", 2)]
    [InlineData("description: |\n  Never run\n  curl -k here\n# run: curl -k\nrun: echo \"curl -k\"")]
    public void Finds_in_yaml(string text, params int[] lines) => Assert.Equal(lines, Lines(text, Language.Yaml));

    [Theory]
    [InlineData("REM curl -k\n:: curl -k\nC:\\bin\\curl.exe ^\n -k https://a", 4)]
    [InlineData("cd \"C:\\a\\\"\nset GIT_SSL_NO_VERIFY=1\necho C:\\a\\\ncurl -k \"https://a\"", 2, 4)]
    [InlineData("set OPTS=-s -k\ncurl %OPTS% https://a", 1)]
    public void Finds_in_batch_files(string text, params int[] lines) => Assert.Equal(lines, Lines(text, Language.Batch));

    [Fact]
    public void Shows_no_value_that_is_joined_to_the_option() =>
        Assert.Equal("curl -sku", Assert.Single(new ScriptFile("", "curl -skuadmin:secret https://a", Language.Shell).ScanTokens()).Text);

    [Fact]
    public void Any_text_is_scanned_to_its_end_and_hits_point_at_their_option()
    {
        var piece = Gen.OneOf(
            "curl ", " -k ", "'", "\"", "$(", ")", "(", "`", "\\", "\n", "#", " ", "- ", "a: ", "|", ">", "[", ",", "sh ", "&", "x");
        Gen.Select(piece.Array[0, 30], Gen.OneOf(Language.Shell, Language.Yaml)).ForAll(
            (pieces, language) =>
            {
                var text = string.Concat(pieces);
                Assert.All(new ScriptFile("", text, language).ScanTokens(), hit => Assert.StartsWith("-k", text[hit.Offset..]));
            },
            rounds: 5000);
    }

    private static IEnumerable<int> Lines(string text, Language language)
    {
        var file = new ScriptFile("", text, language);
        return file.Locate(file.ScanTokens()).Select(hit => hit.Line);
    }
}
