using System.Security;
using System.Text.Json;
using System.Text.Json.Serialization;
using CsCheck;
using PSTransfer.CurlSyntax;

namespace PSTransfer.Tests.CurlSyntax;

public sealed class CurlWriterTests : IDisposable
{
    private static readonly JsonSerializerOptions WithSecrets = new() { Converters = { new SecretConverter() } };

    private readonly CurlLine _curl = new();

    public void Dispose() => _curl.Dispose();

    [Fact]
    public void A_written_command_gives_the_same_request_again()
    {
        var text = Gen.String[Gen.Char["ab '\"\\$`;,=:&{%é\n@<("], 0, 8];
        var options = CurlOptions.All.Where(option => option.Support == OptionSupport.Supported
            && !option.Name.StartsWith("no-", StringComparison.Ordinal)
            && option.Name is not ("url" or "next" or "help" or "manual" or "version" or "config" or "time-cond" or "dump-ca-embed")).ToArray();
        var one = Gen.OneOf(
            Gen.Select(Gen.OneOf(options), text, Gen.Int[1, 99], Arguments),
            Gen.Select(Gen.OneOf("--data-raw", "--data-urlencode", "--form-string", "-F", "-H", "-u", "-b"), text,
                (name, value) => new[] { name, $"n=:{value}" }),
            Gen.OneOf<string[]>(["--no-clobber"], ["--no-keepalive"], ["-F", "f=@a,b;type=c/d"], ["-F", "g=<a;headers=X: 1"], ["-z", "1 Jan 2020"]));
        var compared = 0;
        one.Array[0, 8].ForAll(
            arguments =>
            {
                TransferRequest request = null;
                if (Record.Exception(() => request =
                    _curl.Parse(["h", .. arguments.SelectMany(each => each)]).Transfers().Single().Request) is TransferException)
                {
                    return;
                }

                var written = CurlWriter.Command(request, CommandShell.Bash, warning => Assert.Fail(warning));
                Assert.Equal(
                    JsonSerializer.Serialize(request, WithSecrets), JsonSerializer.Serialize(_curl.Requests(written[5..]).Single(), WithSecrets));
                compared++;
            }, rounds: 2000, print: arguments => ShellQuoting.Join(arguments.SelectMany(each => each), CommandShell.Bash));
        Assert.InRange(compared, 800, 2000);
    }

    [Fact]
    public void Spells_out_where_the_defaults_differ() => Assert.Equal(
        "curl 'example.test' --fail --location --compressed --connect-timeout 30 --proto-default https",
        CurlWriter.Command(new() { Uri = "example.test" }, CommandShell.Bash, warning => Assert.Fail(warning)));

    [Fact]
    public void Composes_a_mail_from_form_parts_and_writes_it_back()
    {
        var request = _curl.Requests("smtp://h --mail-rcpt a@b -F =text").Single();
        Assert.Equal("multipart/mixed", request.Body.ContentType);
        Assert.Equal(
            "curl 'smtp://h' --mail-rcpt 'a@b' --form-string '=text'",
            CurlWriter.Command(request, CommandShell.Bash, warning => Assert.Fail(warning)));
    }

    [Fact]
    public void Names_what_curl_cannot_say()
    {
        var request = new TransferRequest
        {
            Uri = "https://h/",
            Body = new() { Bytes = [0] },
            Output = { Checksum = "sha256:00" },
            Tls = { AllowFinding = [FindingCode.Expired], CaFile = ["a", "b"] },
        };
        Assert.EndsWith("--data-binary '@-'", CurlWriter.Command(request, CommandShell.Bash, _curl.Warnings.Add));
        Assert.Contains("standard input", _curl.Warnings[0]);
        Assert.Contains("Output.Checksum, Tls.CaFile, Tls.AllowFinding", _curl.Warnings[1]);
    }

    [Theory]
    [InlineData("'https://me:SECRET@h/?api_key=SECRET&shown=1' -x me:SECRET@p:1", "https://***@h/?api_key=***&shown=1")]
    [InlineData("h -u me:SECRET -U you:SECRET -E c:SECRET --proxy-pass SECRET --tlspassword SECRET --oauth2-bearer SECRET", "me:***")]
    [InlineData("h -u SECRET:", "***:")]
    [InlineData("h -H 'Authorization: Bearer SECRET' -H 'X-Api-Key: SECRET' --proxy-header 'Cookie: SECRET' -b 'a=SECRET; b=SECRET'", "Bearer ***")]
    [InlineData("h -d user=me -d client_secret=SECRET", "user=me&client_secret=***")]
    [InlineData("""h --json '{"a":{"password": "x\"SECRET"},"b":"shown"}'""", """{"a":{"password": "***"},"b":"shown"}""")]
    [InlineData("h -F token=SECRET -F a=shown", "a=shown")]
    public void Masks_secrets(string line, string kept)
    {
        var written = CurlWriter.Command(_curl.Requests(line).Single().Masked(), CommandShell.Bash, warning => Assert.Fail(warning));
        Assert.DoesNotContain("SECRET", written);
        Assert.Contains(kept, written);
    }

    private static string[] Arguments(CurlOption option, string text, int number) => option.Argument switch
    {
        null => [number % 4 == 0 && option.IsNegatable ? $"--{option.NegatedName}" : $"--{option.Name}"],
        "<num>" or "<seconds>" or "<speed>" or "<bytes>" or "<milliseconds>" or "<offset>" or "<range>" or "<num/range>" =>
            [$"--{option.Name}", $"{number}"],
        "<flags>" => [$"--{option.Name}", number % 2 == 0 ? "-seen" : "draft,flagged"],
        _ when option.Name == "ip-tos" => [$"--{option.Name}", $"{number}"],
        "<protocols>" => [$"--{option.Name}", "-all,https"],
        _ => [$"--{option.Name}", option.Name.Contains("tls13") ? "TLS_A" : $"x{text}x"],
    };

    private sealed class SecretConverter : JsonConverter<SecureString>
    {
        public override SecureString Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            throw new NotSupportedException();

        public override void Write(Utf8JsonWriter writer, SecureString value, JsonSerializerOptions options) =>
            writer.WriteStringValue(value.Reveal());
    }
}
