namespace PSTransfer.Tests.Model;

public class SecretsTests
{
    private const string Random = "q8Zr2LmXv41TtPbn07KcWe5Y";
    private const string Hex = "4bf92f3577b34da6a3ce929d0e0e4736";

    [Theory]
    [InlineData("X-JFrog-Art-Api Cf-Access-Jwt-Assertion CF-Access-Client-Id X-Goog-IAP-JWT-Assertion X-Amzn-Oidc-Data X-MS-CLIENT-PRINCIPAL")]
    [InlineData("PRIVATE-TOKEN Ocp-Apim-Subscription-Key X-NuGet-ApiKey AccessKey X-Honeycomb-Team X-Registry-Config X-GitHub-OTP npm-otp DPoP")]
    [InlineData("vmware-api-session-id X-SFDC-Session X-chkp-sid Jenkins-Crumb X-RequestDigest X-WSSE OK-ACCESS-SIGN OK-ACCESS-PASSPHRASE")]
    [InlineData("x-vercel-protection-bypass X-Firebase-AppCheck Authentication Auth-User X-CSRF Authorization Cookie X-Auth-Email api_key")]
    public void A_vendors_header_is_known_by_its_name(string names) =>
        Assert.All(names.Split(' '), name => Assert.Equal(Secrets.Mask, Secrets.MaskHeader(name, "x")));

    [Theory]
    [InlineData("X-Request-Id", "Bearer abc")]
    [InlineData("X-Request-Id", "eyJhbGciOiJub25lIn0.eyJzdWIiOiJhIn0.")]
    [InlineData("X-Tenant", "glpat-" + Random)]
    [InlineData("X-Upstream", "Basic YW5uOnB3")]
    [InlineData("X-Corp", Random)]
    [InlineData("X-Corp", Hex)]
    public void Any_header_is_known_by_a_value_that_looks_like_a_token(string name, string value)
    {
        Assert.Equal(Secrets.Mask, Secrets.MaskHeader(name, value));
        Assert.Empty(new TransferRequest { Headers = [new(name, value)] }.WithoutCredentials().Headers);
    }

    [Theory]
    [InlineData("X-Request-Id X-Correlation-ID X-B3-TraceId traceparent X-Amzn-Trace-Id X-Tenant Idempotency-Key X-Idempotency-Key", Hex)]
    [InlineData("X-Api-Version If-None-Match Content-MD5 X-Checksum-Sha256 X-Git-Commit Sec-WebSocket-Key Accept X-Partition-Key", Random)]
    [InlineData("X-Corp X-Author X-Keywords X-Pass-Through X-Ticket-Id X-Design X-Compat", "0f8fad5b-d9cb-469f-a165-70867728950e")]
    [InlineData("SOAPAction X-File-Name X-Amz-Copy-Source X-Mailer", "GetCustomerOrderHistoryV2")]
    [InlineData("X-Corp Subject Authentication-Results", "Basic training")]
    [InlineData("X-Corp", "NightlyExport-2024-01-Europe")]
    [InlineData("WWW-Authenticate", "Bearer realm=\"a\"")]
    public void An_ordinary_header_is_shown_and_goes_to_another_host(string names, string value) => Assert.All(names.Split(' '), name =>
    {
        Assert.Equal(value, Secrets.MaskHeader(name, value));
        Assert.Single(new TransferRequest { Headers = [new(name, value)] }.WithoutCredentials().Headers);
    });

    [Theory]
    [InlineData("Location", "/done#access_token=hunter2&state=1", "/done#access_token=***&state=1")]
    [InlineData("Location", "//ann:hunter2@host/", "//host/")]
    [InlineData("Refresh", "0; url=https://ann:hunter2@host/", "0; url=https://host/")]
    [InlineData("Authorization", "hunter2 x", "***")]
    [InlineData("From", "ann@host", "ann@host")]
    public void A_header_shows_nothing_of_a_secret_within_it(string name, string value, string shown) =>
        Assert.Equal(shown, Secrets.MaskHeader(name, value));
}
