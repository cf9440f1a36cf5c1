using System.Net;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Http;

public class AwsScopeTests
{
    [Theory]
    [InlineData("sqs.eu-west-1.amazonaws.com", "eu-west-1/sqs")]
    [InlineData("my.bucket.s3.eu-west-1.amazonaws.com", "eu-west-1/s3")]
    [InlineData("us-west-2.s3.dualstack.cn-north-1.amazonaws.com.cn", "cn-north-1/s3")]
    [InlineData("bucket.s3-us-gov-west-1.amazonaws.com", "us-gov-west-1/s3")]
    [InlineData("bucket.s3.amazonaws.com", "us-east-1/s3")]
    [InlineData("iam.amazonaws.com", "us-east-1/iam")]
    [InlineData("abc.execute-api.us-east-2.amazonaws.com", "us-east-2/execute-api")]
    [InlineData("search-logs.eu-north-1.es.amazonaws.com", "eu-north-1/es")]
    [InlineData("abc.lambda-url.eu-west-1.on.aws", "eu-west-1/lambda")]
    [InlineData("api.north.cloud.test", "north/api")]
    public async Task The_host_names_the_region_and_the_service(string host, string scope)
    {
        using var server = new ScriptedServer(ScriptedServer.Reply(200, ""));
        await Run.Async(Signed($"http://{host}/") with { Route = new() { Proxy = server.Url } });
        Assert.Contains($"/{scope}/aws4_request,", server.Requests[0]);
    }

    [Fact]
    public async Task The_session_token_stays_with_its_origin()
    {
        using var other = new ScriptedServer(ScriptedServer.Reply(200, ""));
        using var server = new ScriptedServer(ScriptedServer.Reply(307, "", $"Location: {other.Url}"));
        await Run.Async(Signed(server.Url) with { Token = new NetworkCredential("", "passing").SecurePassword });
        Assert.Contains("X-Amz-Security-Token: passing", server.Requests[0]);
        Assert.DoesNotContain("passing", other.Requests[0]);
    }

    private static TransferRequest Signed(string url) => Run.Request(url) with { UserName = "AKID", Authentication = new() { AwsSigV4 = "aws:amz" } };
}
