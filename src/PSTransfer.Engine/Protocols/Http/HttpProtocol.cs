using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Http;

/// <summary>Sends requests until one gets the final answer: through logins, redirects and a resume that has to start afresh.</summary>
internal sealed class HttpProtocol(Transfer transfer) : IProtocol
{
    private enum Next
    {
        Finish,
        SendAgain,
    }

    public async Task RunAsync()
    {
        EtagFiles.CreateFolder(transfer.Request);
        using (var hop = new HttpHop(transfer))
        {
            using var channel = new HttpChannel(transfer, hop);
            while (transfer.Url.Can(Abilities.Http) || transfer.ForwardingProxy is not null)
            {
                var response = await channel.SendAsync();
                Remember(hop, response.Head);
                hop.KnowsHttp10 = channel.Connection!.SpeaksHttp10;
                var next = await HandleAsync(hop, response, channel);
                await channel.EndExchangeAsync(response, isLast: next == Next.Finish);
                if (next == Next.Finish)
                {
                    return;
                }
            }
        }

        transfer.Result.HttpVersion = null;
        await transfer.Scheme.Protocol(transfer).RunAsync();
    }

    private async Task<Next> HandleAsync(HttpHop hop, HttpResponse response, HttpChannel channel)
    {
        var head = response.Head;
        if (hop.AnswerChallenge(head) || hop.GiveUpOnExpect(head) || hop.AcceptUpgrade(head))
        {
            return Next.SendAgain;
        }

        var wasProbe = hop.IsProbe;
        hop.Settle(head, channel.Connection!, response.KeepsConnection);
        if (wasProbe && head.Status < 300)
        {
            return Next.SendAgain;
        }

        if (Redirects.TryFollow(transfer, hop, head))
        {
            return Next.SendAgain;
        }

        return await new ResponseDelivery(transfer, hop, response).TryDeliverAsync() ? Next.Finish : Next.SendAgain;
    }

    /// <summary>Puts an answer into the result, and what it teaches into the session.</summary>
    private void Remember(HttpHop hop, HttpResponseHead head)
    {
        var (result, url) = (transfer.Result, transfer.Url);
        (result.StatusCode, result.StatusDescription, result.HttpVersion) = (head.Status, head.Description, head.Version);
        (result.Headers, result.Wire.HeaderCount) = (head.Headers.ByName(), head.Headers.Count);
        result.Wire.AllHeaders.Add(result.Headers);
        result.Wire.Head = (head.Reason, head.Headers);

        if (head.Headers["Set-Cookie"] is not null)
        {
            hop.KeepCookies(head.Headers.All("Set-Cookie"));
        }

        // RFC 6797, section 8.1: an impostor must not be able to switch HSTS off, nor to send later requests elsewhere.
        if (url.Scheme == "https" && result.Tls is { IsVerified: true })
        {
            transfer.Session.Hsts?.Learn(url, head.Headers["Strict-Transport-Security"]);
            transfer.Session.AltSvc?.Learn(url, head.Version, head.Headers.All("Alt-Svc"));
        }
    }
}
