using System.Text.RegularExpressions;

namespace PSTransfer.Engine.HttpMessages.Authentication;

/// <summary>Whom a SigV4 signature is for, from curl's <c>provider1[:provider2[:region[:service]]]</c> and the host's name.</summary>
internal sealed partial class AwsScope
{
    public AwsScope(string providers, string host)
    {
        var fields = (providers.Length > 0 ? providers : "aws:amz").Split(':').Select(field => field.Length > 0 ? field : null).ToArray();
        Provider = fields[0]?.ToLowerInvariant()
            ?? throw new TransferException(TransferErrorCode.BadArgument, "The first SigV4 provider cannot be empty.");
        var second = fields.ElementAtOrDefault(1)?.ToLowerInvariant() ?? Provider;
        HeaderPrefix = $"X-{char.ToUpperInvariant(second[0])}{second[1..]}";
        var (service, region) = NamedBy(host.ToLowerInvariant());
        Service = fields.ElementAtOrDefault(3) ?? service ?? throw Missing("service");
        Region = fields.ElementAtOrDefault(2) ?? region ?? throw Missing("region");
    }

    public string Provider { get; }

    public string HeaderPrefix { get; }

    public string Region { get; }

    public string Service { get; }

    public string HashHeader => $"{HeaderPrefix.ToLowerInvariant()}-content-sha256";

    /// <summary>S3 and its likes take a path for an object's key, and need no hash of the body.</summary>
    public bool StoresObjects => Service.ToLowerInvariant() is "s3" or "s3express" or "s3-outposts" or "s3-object-lambda" || Provider == "goog";

    public bool NeedsHashHeader => Provider == "aws" && (StoresObjects || Service is "aoss" or "glacier");

    private static (string? Service, string? Region) NamedBy(string host)
    {
        if (AmazonHost().Match(host) is not { Success: true } amazon)
        {
            var labels = host.Split('.')[..^1];
            return (labels.ElementAtOrDefault(0), labels.ElementAtOrDefault(1));
        }

        // A resource's name comes first. The service and the region end it in either order, and a global service has no region.
        var last = amazon.Groups[1].Value.Split('.').Where(label => label != "dualstack").TakeLast(2).ToList();
        var region = last is [_, "s3"] ? null : last.FindLast(label => RegionName().IsMatch(label));
        return last.FindLast(label => label != region)?.Replace("-fips", "") switch
        {
            ['s', '3', '-', .. var rest] when RegionName().IsMatch(rest) => ("s3", rest),
            "lambda-url" => ("lambda", region),
            var service => (service, region ?? "us-east-1"),
        };
    }

    private static TransferException Missing(string part) =>
        new(TransferErrorCode.MalformedUrl, $"The SigV4 {part} is neither given nor part of the host name. Write it as aws:amz:region:service.");

    [GeneratedRegex(@"^(.+)\.(?:amazonaws\.com(?:\.cn)?|(?:api|on)\.aws)$")]
    private static partial Regex AmazonHost();

    [GeneratedRegex("^[a-z]{2}(?:-[a-z]+)+-[0-9]+$")]
    private static partial Regex RegionName();
}
