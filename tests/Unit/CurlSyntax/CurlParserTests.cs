using System.Text;
using CsCheck;
using PSTransfer.CurlSyntax;

namespace PSTransfer.Tests.CurlSyntax;

public sealed class CurlParserTests : IDisposable
{
    private readonly CurlLine _curl = new();

    public void Dispose() => _curl.Dispose();

    [Theory]
    [InlineData("-sLkXPUT", "Method", "PUT")]
    [InlineData("-L --no-location", "Redirect.Follow", "False")]
    [InlineData("--insec", "Tls.SkipCertificateCheck", "True")]
    [InlineData("--no-alpn", "Tls.NoAlpn", "True")]
    [InlineData("--no-alpn --alpn", "Tls.NoAlpn", "False")]
    [InlineData("--clobber -o f", "Output.IfExists", "Replace")]
    [InlineData("--limit-rate 2K", "Limits.MaximumBytesPerSecond", "2048")]
    [InlineData("-m 2.5", "Limits.TimeoutSeconds", "2.5")]
    [InlineData("-y 5", "Limits.MinimumBytesPerSecond", "1")]
    [InlineData("--max-redirs -1", "Redirect.Maximum", "-1")]
    [InlineData("--retry-delay 0", "Retry.DelaySeconds", null)]
    [InlineData("-r 5", "Range", "5-")]
    [InlineData("-z '-dec 12 12:00:00 1999 GMT'", "IfUnmodifiedSince", "12/12/1999 12:00:00 +00:00")]
    [InlineData("-u me", "Password", "asked for me")]
    [InlineData("-u me:a:b", "Password", "a:b")]
    [InlineData("-U a%40b:c", "Route.ProxyUserName", "a@b")]
    [InlineData("--ntlm --digest --no-ntlm --basic", "Authentication.Schemes", "Basic, Digest")]
    [InlineData("--proxy-basic --proxy-ntlm", "Route.ProxyAuthentication", "Ntlm")]
    [InlineData("--netrc-file f", "Authentication.Netrc", "Required")]
    [InlineData("--netrc-optional -n", "Authentication.Netrc", "Optional")]
    [InlineData(@"-E 'a\:b\\c:pass:word'", "Tls.CertificateFile", @"a:b\c")]
    [InlineData(@"-E 'a\:b\\c:pass:word'", "Tls.CertificatePassword", "pass:word")]
    [InlineData(@"-E 'C:\certs\me.pfx:pw'", "Tls.CertificateFile", @"C:\certs\me.pfx")]
    [InlineData("--proxy-cert c:/me.pfx:pw", "Route.ProxyTls.CertificatePassword", "pw")]
    [InlineData("--ciphers A:B", "Tls.CipherSuite", "A:B TLSv1.3")]
    [InlineData("--tls13-ciphers TLS_X", "Tls.CipherSuite", "DEFAULT TLS_X")]
    [InlineData("--tls13-ciphers TLS_X --ciphers A --ciphers B", "Tls.CipherSuite", "B TLS_X")]
    [InlineData("--socks5-hostname p:1", "Route.Proxy", "socks5h://p:1")]
    [InlineData("--proto -all,https,+http", "Limits.Schemes", "http https")]
    [InlineData("--proto-redir -ftp,-ftps,file", "Redirect.Schemes", "file http https")]
    [InlineData("-b a=1 -b b=2", "Session", null)]
    [InlineData("-b ''", "Session.UseCookies", "True")]
    [InlineData("-c jar", "Session.UseHsts", "False")]
    [InlineData("--cacert ca --doh-cert-status", "Route.DohTls.CaFile", "ca")]
    [InlineData("-e 'http://r/;auto' -A '' -H 'A;' -H 'B:' -H 'C:  c'", "Headers", "A:  B:  C: c User-Agent:  Referer: http://r/")]
    [InlineData("-A x -H 'user-agent: y' --json 1 -H 'Accept: z'", "Headers", "user-agent: y Accept: z Content-Type: application/json")]
    [InlineData("--show-headers", "Output.IncludeHeaders", "True")]
    [InlineData("--show --upload f", "Body.Path", "f")]
    [InlineData("--request=a=b --variable=v=c --expand-user={{v}}:", "Method", "a=b")]
    [InlineData("--variable=v=c --expand-user={{v}}:", "UserName", "c")]
    [InlineData("--follow", "Redirect.ResetMethod", "True")]
    [InlineData("--follow -L", "Redirect.ResetMethod", "False")]
    [InlineData("--skip-existing --no-clobber -o f", "Output.IfExists", "Skip")]
    [InlineData("--no-remote-name -o f", "Output.Path", "f")]
    [InlineData("--limit-rate 2.5K", "Limits.MaximumBytesPerSecond", "2560")]
    [InlineData("--ip-tos AF21", "Route.TypeOfService", "72")]
    [InlineData("--ip-tos CS6", "Route.TypeOfService", "192")]
    [InlineData("--upload-flags draft,-seen --upload-flags answered", "Mail.UploadFlags", "Answered, Draft")]
    public void Sets_the_request(string options, string path, string? expected) =>
        Assert.Equal(expected, RequestProperty.Get(_curl.Request(options), path) switch
        {
            System.Security.SecureString secret => secret.Reveal(),
            object[] list => string.Join(' ', list),
            var value => Numbers.Format(value),
        });

    [Theory]
    [InlineData("h --nope", 2, "option --nope: is unknown")]
    [InlineData("h --silent=secret", 2, "option --silent: takes no value")]
    [InlineData("-O --next h", 2, "missing URL before --next")]
    [InlineData("h -d a -C 3", 2, "cannot be combined")]
    [InlineData("h --retry-delay 9223372036854776", 2, "seconds")]
    [InlineData("h --ech true", 2, "is not supported. Neither")]
    [InlineData("h --ip-tos 256", 2, "up to 255")]
    [InlineData("h --upload-flags Seen", 2, "is not one of")]
    [InlineData("h --variable 'a[2-1]=b'", 2, "at least 2")]
    [InlineData("h --rate 1/99d", 2, "24 days")]
    [InlineData("'h/{<a>1}[<a>1-2]'", 3, "duplicate glob name")]
    [InlineData("'h/{<a>1}' -o '#<b>'", 43, "no glob is named 'b'")]
    [InlineData("h --pro", 2, "is ambiguous")]
    [InlineData("h -sW", 2, "option -W: is unknown")]
    [InlineData("h -H", 2, "option -H: requires parameter")]
    [InlineData("h --no-output", 2, "is not a switch")]
    [InlineData("h --retry 1.5", 2, "numerical")]
    [InlineData("h -m 184467440737095510", 2, "seconds")]
    [InlineData("h --max-filesize 99999999999999G", 2, "too large")]
    [InlineData("h -I -d a", 2, "only select one")]
    [InlineData("h -F a=b -T c", 2, "only select one")]
    [InlineData("h -f --fail-with-body", 2, "not both")]
    [InlineData("h --engine x", 2, "is not supported. There are no OpenSSL engines")]
    [InlineData("h --proto-default nope", 1, "not a protocol")]
    [InlineData("h -d @absent", 26, "cannot read 'absent'")]
    [InlineData("h -K absent", 26, "cannot read 'absent'")]
    [InlineData("h --variable %ABSENT", 2, "not set")]
    [InlineData("h --expand-data '{{a:nope}}'", 2, "unknown variable function")]
    [InlineData("h --expand-silent", 2, "no value to expand")]
    [InlineData("-s", 2, "no URL specified")]
    public void Refuses(string line, int code, string message)
    {
        var failure = _curl.Failure(line);
        Assert.Equal(code, (int)failure.Code);
        Assert.Contains(message, failure.Message);
    }

    [Theory]
    [InlineData("-d a -d b", "a&b")]
    [InlineData("-d @f --data-binary @f --data-raw @f", "x y&x \r\ny&@f")]
    [InlineData("--data-urlencode 'n=a b/é' --data-urlencode '=a=b' --data-urlencode n@f", "n=a+b%2F%C3%A9&a%3Db&n=x+%0D%0Ay")]
    [InlineData("--json '{' --json @- --json '}'", "{piped\n}")]
    [InlineData(@"--variable v@f --variable %V=no --variable %W=yes --expand-data '{{v:json}} {{v:url}} {{V:trim:b64}} {{W}}{{none}} \{{v}} {{a b}}'",
        @"x \r\ny x%20%0D%0Ay c2V0 yes {{v}} {{a b}}")]
    [InlineData("--variable 'a[2-9]=01234' --variable 'b[4-]@f' --variable 'c[0-0]@-' --variable 'd[9-]@f' --expand-data {{a}}{{b}}{{c}}{{d}}",
        "234yp")]
    [InlineData("--variable a=aGk= --variable b=? --expand-data {{a:64dec}}{{b:64dec}}", "hi[64dec-fail]")]
    public void Joins_data(string options, string body)
    {
        _curl.Write("f", "x \r\ny");
        _curl.Input = "piped\n";
        _curl.Variables["V"] = " set ";
        Assert.Equal(body, _curl.Body(options));
    }

    [Theory]
    [InlineData("h/?a#f -G -d b=1", "h/?a&b=1#f")]
    [InlineData("h? --url-query 'a=b c' --url-query '+d=[1]'", "h?a=b+c&d=[1]")]
    public void Adds_to_the_query(string line, string url) => Assert.Equal(url, Assert.Single(_curl.Requests(line)).Uri);

    [Fact]
    public void Pairs_outputs_and_uploads_with_urls_in_order() => Assert.Equal(
        ["a1 x d/1", "a2 x d/2", "a1 y d/1", "a2 y d/2", "b  d", "c  ", "-d  "],
        _curl.Requests("-o '#1' -O 'a[1-2]' b c -T '{x,y}' --output-dir d --next -- -d")
            .Select(request => $"{request.Uri} {request.Body?.Path} {request.Output.Path ?? request.Output.Folder}"));

    [Fact]
    public void The_null_device_can_be_named_as_on_Unix_everywhere()
    {
        var request = _curl.Request("-K /dev/null -d @/dev/null -o /dev/null");
        Assert.Equal((0, OperatingSystem.IsWindows() ? "NUL" : "/dev/null"), (request.Body.Bytes.Length, request.Output.Path));
    }

    [Fact]
    public void Warns_of_a_file_name_that_looks_like_an_option()
    {
        Assert.Equal("-k", _curl.Request("-o -k -D -").Output.Path);
        Assert.Contains("'-k' after -o", Assert.Single(_curl.Warnings));
    }

    [Fact]
    public void Starts_afresh_after_next() =>
        Assert.Equal(
            ["PUT http", " ftp"], _curl.Requests("-X PUT a -: me@ftp.example").Select(request => $"{request.Method} {request.DefaultScheme}"));

    [Fact]
    public void Saves_each_url_of_a_file_under_its_own_name()
    {
        _curl.Write("list", "# note\r\nh/[a]\r\n\r\n h/b/\r\nh/c");
        Assert.Equal(
            ["h/[a] first ", "h/b/ . curl_response", "h/c . "],
            _curl.Requests("-o first --url @list").Select(r => $"{r.Uri} {r.Output.Path ?? r.Output.Folder} {r.Output.DefaultFileName}"));
    }

    [Fact]
    public void Names_outputs_by_the_named_globs_of_url_and_upload() => Assert.Equal(
        ["x-1-1", "x-2-2", "y-1-1", "y-2-2"],
        _curl.Requests("'h/[<n>1-2]' -T '{<f>x,y}' -o '#<f>-#<n>-#1'").Select(request => request.Output.Path));

    [Theory]
    [InlineData("5/15s", 3)]
    [InlineData("3/4h", 4800)]
    [InlineData("60", 60)]
    public void A_rate_is_for_any_number_of_units(string rate, double seconds) =>
        Assert.Equal(seconds, _curl.Parse(["--rate", rate]).Interval.TotalSeconds);

    [Theory]
    [InlineData("A: b\r#c\n d\n", "A: b#c d")]
    [InlineData("A: b\r#c\r d\r", "A: b d")]
    public void A_lone_carriage_return_ends_a_parts_header_only_where_no_line_feed_does(string text, string header)
    {
        _curl.Write("heads", text);
        Assert.Equal([header], _curl.Request("-F 'a=b;headers=@heads'").Body.Parts[0].Headers);
    }

    [Fact]
    public void Reads_form_attributes()
    {
        _curl.Write("heads", "# note\r\nA: one\r\n two\r\n\r\nB: 2");
        var parts = _curl.Request("""
            -F 'a=@"d/x,y";type=t/u; charset=z;filename="q\"r";headers=@heads;encoder=base64' -F 'b=<f' -F 'c= "x; y" ' -F 'd=@1,2' \
            -F '=(;type=multipart/alternative' --form-string 'e=@;type=x' -F '=)'
            """).Body.Parts;
        Assert.Equal(("d/x,y", "t/u; charset=z", "q\"r", "base64"),
            (parts[0].Content.Path, parts[0].Content.ContentType, parts[0].FileName, parts[0].Encoder));
        Assert.Equal(["A: one two", "B: 2"], parts[0].Headers);
        Assert.Equal(("f", null), (parts[1].Content.Path, parts[1].FileName));
        Assert.Equal("x; y"u8.ToArray(), parts[2].Content.Bytes);
        Assert.Equal(["1", "2"], parts[3].Content.Parts.Select(part => part.FileName));
        Assert.Equal("@;type=x"u8.ToArray(), Assert.Single(parts[4].Content.Parts).Content.Bytes);
    }

    [Theory]
    [InlineData("utf-8", "\n")]
    [InlineData("utf-16", "\r\n")]
    [InlineData("utf-16BE", "\r")]
    public void Reads_a_config_file_however_it_was_saved(string encoding, string lineEnd)
    {
        string[] lines = ["data: \"é\\t\\\"\\q\" ignored", "  # note", "", "-d two # note", "--data \"\"", "data=three four", "location", "-K inner"];
        _curl.Write("rc", string.Join(lineEnd, lines), Encoding.GetEncoding(encoding));
        _curl.Write("inner", "data five");
        Assert.Equal("é\t\"q&two&&three&five", _curl.Body("-K rc"));
        Assert.Contains("rc:6", Assert.Single(_curl.Warnings));
    }

    [Theory]
    [InlineData("silent\nnope", "rc:2: option --nope: is unknown")]
    [InlineData("silent = yes", "takes no value")]
    [InlineData("config rc", "nest deeper")]
    public void Names_the_bad_line_of_a_config_file(string text, string message)
    {
        _curl.Write("rc", text);
        Assert.Contains(message, _curl.Failure("h -K rc").Message);
    }

    [Fact]
    public void Refuses_a_huge_config_file()
    {
        using (var file = File.OpenWrite(_curl.Write("rc", "")))
        {
            file.SetLength((64 << 20) + 1);
        }

        Assert.Contains("larger than 64 MiB", _curl.Failure("h -K rc").Message);
    }

    [Fact]
    public void Looks_for_curlrc_in_curls_order()
    {
        foreach (var (variable, name) in new[] { ("HOME", "h/.curlrc"), ("XDG_CONFIG_HOME", "x/curlrc"), ("CURL_HOME", "c/.curlrc") })
        {
            var path = _curl.Write(name, "");
            _curl.Variables[variable] = Path.GetDirectoryName(path);
            Assert.Equal(Path.GetFullPath(path), ConfigFile.FindDefault(_curl.Variables.GetValueOrDefault));
        }
    }

    [Fact]
    public void Any_arguments_give_requests_or_a_named_failure()
    {
        var option = Gen.OneOf<string>(
            [.. CurlOptions.All.Select(each => $"--{each.Name}"), .. Enumerable.Repeat("-F", 40), "--expand-data", "-", "--"]);
        var value = Gen.OneOf("", "a", "=", "@", "<", ";", "\"", "\\", ",", "(", ")", "-", ":", "1", "%", "{{", "}}", "type=", "headers=", "/", "k")
            .Array[0, 6].Select(string.Concat);
        Gen.Select(option, value).Array[1, 3].ForAll(
            pairs =>
            {
                var failure = Record.Exception(
                    () => _curl.Parse(["h", .. pairs.SelectMany(pair => new[] { pair.Item1, pair.Item2 })]).Transfers().ToArray());
                Assert.True(failure is null or TransferException, $"{failure}");
            }, rounds: 5000);
    }
}
