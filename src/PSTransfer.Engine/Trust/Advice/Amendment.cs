namespace PSTransfer.Engine.Trust.Advice;

/// <summary>Says what to change in the user's own command. A copy could not be faithful, as its secrets are not ours to show.</summary>
internal static class Amendment
{
    /// <summary>A sentence, and after it any arguments on a line of their own. Empty where the command can stay as it is.</summary>
    /// <param name="asked">The options that were given for the peer that failed.</param>
    /// <param name="verb">The first word or words.</param>
    public static string[] Lines(RemedyTarget target, TlsOptions asked, TlsOptions mended, string verb = "Run")
    {
        var (dropped, added) = target.IsProxy
            ? RemedyCommand.Difference(new RouteOptions { ProxyTls = asked }, new RouteOptions { ProxyTls = mended })
            : RemedyCommand.Difference(asked, mended);

        // Where the scheme starts in the clear, the options that go may have been all that demanded TLS.
        var mayLoseTls = !target.IsProxy && asked.AsksForTls && !mended.AsksForTls
            && Schemes.Find(target.Url.Split("://")[0]) is { StartsWithTls: false } scheme && scheme.Can(Abilities.StartTls);
        added = (mayLoseTls ? $"{added} -UseTls Required" : added).TrimStart();

        var (again, old) = ($"{verb} your command again", string.Join(" and ", dropped));
        return (old, added) switch
        {
            ("", "") => [],
            (_, "") => [$"{again} without {old}."],
            ("", _) => [$"{again} with:", added],
            _ => [$"{again} with this in place of {old}:", added],
        };
    }
}
