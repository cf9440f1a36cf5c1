namespace PSTransfer.Engine.HttpMessages.Authentication;

/// <summary>One offer in WWW-Authenticate or Proxy-Authenticate (RFC 9110, section 11.3).</summary>
internal sealed record Challenge(string Scheme)
{
    private const int MostInOneAnswer = 32;

    /// <summary>The text right after the scheme, which for NTLM and Negotiate is a base64 message.</summary>
    public string Token { get; private init; } = "";

    public Dictionary<string, string> Parameters { get; } = [];

    /// <summary>A sentence that names the schemes on offer, with a space before it; empty if there are none.</summary>
    public static string Describe(List<Challenge> offer) =>
        offer is [] ? "" : $" It takes {string.Join(" or ", offer.Select(challenge => challenge.Scheme).Distinct())} authentication.";

    public static List<Challenge> Parse(IEnumerable<string> headers)
    {
        var challenges = new List<Challenge>();
        foreach (var item in headers.SelectMany(header => HeaderParameters.Split(header, ',')))
        {
            // Commas part both challenges and their parameters. An item starts a challenge unless its first word is followed by "=".
            var firstWord = string.Concat(item.TakeWhile(character => character is not (' ' or '\t' or '=')));
            var parameter = item[firstWord.Length..].TrimStart();
            if (parameter.StartsWith('='))
            {
                parameter = item;
            }
            else if (challenges.Count == MostInOneAnswer)
            {
                break;
            }
            else
            {
                challenges.Add(new(firstWord) { Token = parameter });
            }

            if (challenges.Count > 0 && HeaderParameters.Pair(parameter) is (var name, { } value))
            {
                challenges[^1].Parameters[name] = value;
            }
        }

        return challenges;
    }
}
